// How a command stops Playwright's runner. A signal would not do: on Windows it ends the runner before its teardown.
import { Socket } from 'node:net';

/** The command writes to this pipe to stop the run. */
export const STOP_FD = 4;

/** Runs in Playwright's runner. Treats a stop request, or the death of the command's process, as Ctrl-C. */
export function listenForStopRequests(): void {
  const stop = (): void => {
    // Playwright listens only while it has something to tear down.
    if (!process.emit('SIGINT', 'SIGINT')) process.exit(130);
  };
  const pipe = new Socket({ fd: STOP_FD, readable: true, writable: false }).unref();
  for (const event of ['data', 'end', 'error']) pipe.on(event, stop);
}
