import { wrap } from '../patches';
import { delay } from '../timers';
import { work } from '../work';

/** The delay of `scheduler.postTask` is virtual, and a task that is due holds time until it starts. */
export function followPostTask(): void {
  wrap(globalThis.scheduler, 'postTask', (real, _self, [callback, options]: [unknown, SchedulerPostTaskOptions?]) => {
    const ms = Number(options?.delay ?? 0);
    const signal = options?.signal;
    if (typeof callback !== 'function' || !(ms >= 0 && ms < Infinity) || signal?.aborted) return real();
    const post = (): Promise<unknown> => {
      const end = work.hold({ what: 'a posted task' });
      const task = (): unknown => {
        end();
        return callback();
      };
      return (real([task, { priority: options?.priority, signal }]) as Promise<unknown>).finally(end);
    };
    if (ms < 1) return post();
    return new Promise((resolve, reject) => {
      const cancel = delay(Math.trunc(ms), () => resolve(post()));
      signal?.addEventListener('abort', () => {
        cancel();
        reject(signal.reason);
      });
    });
  });
}
