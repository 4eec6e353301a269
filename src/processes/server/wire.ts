import { Socket } from 'node:net';
import { orNothing } from '../../time/or-nothing';
import { ownChannels } from '../../node/real-work/local-servers';
import { inCleanScope } from '../../time/natives';

/** JSON has no Infinity, but parses 1e999 as Infinity. */
const INFINITY = { written: '"\\u0000Infinity"', read: '1e999' };
const keepInfinity = (_: string, value: unknown): unknown => (value === Infinity ? '\0Infinity' : value);

export const parseJson = (text: string): unknown => orNothing<unknown>(() => JSON.parse(text));

/**
 * One end of a connection between our processes, with one line of JSON for each message. A line that is not JSON closes
 * the connection. So does an exception from `onMessage`, which is also passed to `onError`.
 */
export class Wire<Incoming, Outgoing> {
  private readonly socket: Socket;

  /** `to` is an accepted socket, or the path to connect to. By default errors are printed, so that a server stays up. */
  constructor(
    to: Socket | string,
    onMessage: (message: Incoming) => void,
    onClose: () => void,
    onError: (error: Error) => void = console.error,
  ) {
    const socket = (this.socket = typeof to === 'string' ? new Socket() : to);
    ownChannels.add(socket);
    if (typeof to === 'string') socket.connect(to);
    socket.setEncoding('utf8').unref();
    socket.on('error', () => {}).once('close', onClose);
    let rest = '';
    socket.on('data', (text: string) => {
      const lines = (rest + text).split('\n');
      rest = lines.pop()!;
      for (const message of lines.map(parseJson)) {
        if (message === undefined || socket.destroyed) return this.close();
        try {
          onMessage(message as Incoming);
        } catch (cause) {
          this.close();
          const problem = `playwright-timers failed to handle a message from another process: ${String(cause)}`;
          onError(new Error(problem, { cause }));
        }
      }
    });
  }

  send(message: Outgoing): void {
    const line = JSON.stringify(message, keepInfinity).replaceAll(INFINITY.written, INFINITY.read);
    if (this.socket.writable) inCleanScope(() => this.socket.write(`${line}\n`));
  }

  close(): void {
    this.socket.destroy();
  }
}
