import type { ChildProcess } from 'node:child_process';

const stoppers = new Set<() => void>();

process.once('exit', () => {
  for (const stop of stoppers) stop();
});

/**
 * Stops a child process when this worker exits, in case a test fails or times out before it has stopped the child.
 * The default is SIGINT, on which Playwright, PostgreSQL and Redis end at once, together with their own children.
 */
export function endWithWorker<Child extends ChildProcess>(child: Child, stop = (): unknown => child.kill('SIGINT')) {
  stoppers.add(stop);
  return child.once('close', () => stoppers.delete(stop));
}

/** For a child that was spawned with `detached`: kills the child and whatever it has started, even if it has ended. */
export function endGroupWithWorker<Child extends ChildProcess>(child: Child) {
  return endWithWorker(child, () => {
    try {
      process.kill(-child.pid!, 'SIGKILL');
    } catch {
      // The whole group has ended.
    }
  });
}
