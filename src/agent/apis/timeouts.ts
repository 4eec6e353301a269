import { clock, engine } from '../clock';
import { real } from '../environment';
import { on } from '../events';
import { wrap } from '../patches';
import { byFiringOrder, type PageTimer } from '../timer-heap';
import { assignId, delay, MAX_DELAY_MS, playwrightPolls, timers, timersById } from '../timers';
import { work } from '../work';

export function fakeTimeouts(): void {
  let firedAt = -1;
  const byId = timersById.clearTimeout;

  /** A real timer runs the source text, so that the page's content security policy applies. */
  function runSource(source: string): void {
    real.setTimeout(source);
    real.setTimeout(work.hold({ what: 'the source text of a timer' }));
  }

  for (const [kind, set, clear] of [
    ['timeout', 'setTimeout', 'clearTimeout'],
    ['interval', 'setInterval', 'clearInterval'],
  ] as const) {
    wrap(globalThis, set, (setReal, _self, [handler, asked, ...args]: unknown[]) => {
      if (handler === undefined) return setReal();
      const isFunction = typeof handler === 'function';
      const fire = (): void => {
        firedAt = clock.now;
        if (kind === 'timeout') byId.delete(id);
        if (isFunction) handler.apply(globalThis, args);
        else runSource(handler as string);
      };
      const given = Math.max(0, Number(asked) | 0);
      const ms = timers.clamp(given) || (kind === 'interval' ? 1 : engine.zeroDelay(firedAt));
      const source = isFunction ? real.toString.call(handler) : '';
      const isImmediate = kind === 'timeout' && given === 0;
      const throttleAs = playwrightPolls.has(handler as object) ? undefined : isImmediate ? 'immediate' : 'delayed';
      const timer = timers.add(kind, ms, fire, { source, throttleAs });
      const id = assignId(timer, (onDue) => real[set](onDue, given), real.clearTimeout);
      byId.set(id, timer);
      return id;
    });
    wrap(globalThis, clear, (clearReal, _self, [id]: unknown[]) => {
      timers.clear(byId.get(Number(id) | 0));
      if (!byId.delete(Number(id) | 0)) clearReal();
    });
  }

  wrap(AbortSignal, 'timeout', (makeReal, _self, [asked]: unknown[]) => {
    const ms = Math.trunc(Number(asked));
    if (!(ms >= 0 && ms <= Number.MAX_SAFE_INTEGER)) return makeReal();
    const controller = new AbortController();
    delay(ms, () => controller.abort(new DOMException('signal timed out', 'TimeoutError')));
    return controller.signal;
  });
}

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

/** Outside manual and auto mode a test may share its page with the next, so the page's timers go on in real time. */
export function handTimersToRealTime(): void {
  on('removed', () => {
    const left = timers.all().filter(({ kind }) => kind !== 'animation');
    if (!clock.reading.firesDueTimers || left.length === 0) return;
    const realIds = new Map<PageTimer | undefined, number>();
    const arm = (timer: PageTimer, ms: number): void => {
      const fire = (): void => {
        if (timer.kind === 'interval') arm(timer, timer.delay);
        timer.fire();
      };
      realIds.set(timer, real.setTimeout(fire, Math.min(ms, MAX_DELAY_MS)));
    };
    for (const timer of left.sort(byFiringOrder)) arm(timer, timer.due - clock.now);

    for (const [name, byId] of Object.entries({ ...timersById, clearInterval: timersById.clearTimeout })) {
      const cancel = Reflect.get(globalThis, name) as ((id: unknown) => void) | undefined;
      const cancelEither = (id: number): void =>
        byId.has(id) ? real.clearTimeout(realIds.get(byId.get(id))) : cancel!(id);
      if (cancel) Reflect.set(globalThis, name, cancelEither);
    }
  });
}
