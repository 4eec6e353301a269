import childProcess, { type ChildProcess, type SpawnOptions } from 'node:child_process';
import { Socket } from 'node:net';
import { isMainThread } from 'node:worker_threads';
import { send, STOP_FD } from './events';

/** Treats a stop request, or the death of the command's process, as Ctrl-C. */
function listenForStopRequests(): void {
  const stop = (): void => {
    // Playwright listens only while it has something to tear down.
    if (!process.emit('SIGINT', 'SIGINT')) process.exit(130);
  };
  const pipe = new Socket({ fd: STOP_FD, readable: true, writable: false }).unref();
  for (const event of ['data', 'end', 'error']) pipe.on(event, stop);
}

/** The `webServer`s are what the runner starts in a shell. With `server`, `withTimers` adds its preload to each. */
function watchWebServers(withTimers: typeof import('../index').withTimers): void {
  const { server } = JSON.parse(process.env.PLAYWRIGHT_TIMERS_OVERRIDE ?? '{}');
  const { spawn } = childProcess;
  childProcess.spawn = ((...args: [command: string, args: string[], options?: SpawnOptions]) => {
    if (server && args[2]?.shell) args[2] = withTimers({ webServer: args[2] }, { server: true }).webServer;
    const child = Reflect.apply(spawn, childProcess, args) as ChildProcess;
    if (args[2]?.shell && args[2].detached) child.on('exit', () => send({ type: 'server stopped', group: child.pid! }));
    return child;
  }) as typeof spawn;
}

// Puts the tests of a run on the clock, with no edit to the config. Playwright's workers inherit this preload from the
// runner. So does any process that a test forks, which the condition leaves out.
if (/[\\/]node_modules[\\/](@playwright[\\/]test|playwright)[\\/]/.test(process.argv[1] ?? '')) {
  const isRunner = isMainThread && !process.send;
  if (isRunner) listenForStopRequests();
  const { withTimers } = require('../index') as typeof import('../index');
  withTimers({});
  if (isRunner) watchWebServers(withTimers);
}
