import type { Scope } from '../types';

/** The delay of `scheduler.postTask` is virtual, and a task that is due holds time until it starts. */
export function followPostTask(scope: Scope): void {
  interface Options {
    delay?: number;
    priority?: string;
    signal?: AbortSignal;
  }
  const { scheduler } = globalThis as { scheduler?: object };

  scope.wrap(scheduler, 'postTask', (real, _self, [callback, options]: [unknown, Options?]) => {
    const delay = Number(options?.delay ?? 0);
    const signal = options?.signal;
    if (typeof callback !== 'function' || !(delay >= 0 && delay < Infinity) || signal?.aborted) return real();
    const post = (): Promise<unknown> => {
      const end = scope.work.hold({ what: 'a posted task' });
      const task = (): unknown => {
        end();
        return callback();
      };
      return (real([task, { priority: options?.priority, signal }]) as Promise<unknown>).finally(end);
    };
    if (delay < 1) return post();
    return new Promise((resolve, reject) => {
      const cancel = scope.delay(Math.trunc(delay), () => resolve(post()));
      signal?.addEventListener('abort', () => {
        cancel();
        reject(signal.reason);
      });
    });
  });
}
