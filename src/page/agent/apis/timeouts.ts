import type { Scope } from '../types';

/** `setTimeout`, `setInterval` and `AbortSignal.timeout`. */
export function fakeTimeouts(scope: Scope): void {
  const MOST_ZERO_DELAYS_AT_ONCE = 100;
  /** As in the HTML standard. */
  const [DEEPLY_NESTED, NESTED_DELAY_MS] = [5, 4];
  const { clock, timers, real, work } = scope;
  let zeroDelays = { at: 0, count: 0 };
  let firedAt = -1;

  /** An endless chain of zero delays, through promises too, must not keep time still. */
  function zeroDelay(): number {
    if (zeroDelays.at !== clock.now) zeroDelays = { at: clock.now, count: 0 };
    if (clock.now === firedAt && ++zeroDelays.count > MOST_ZERO_DELAYS_AT_ONCE) return 1;
    if (!clock.reading.runsFreely) return timers.depth() > 0 ? 1 : 0;
    return timers.depth() > DEEPLY_NESTED ? NESTED_DELAY_MS : 0;
  }

  /** The browser runs it, so that the page's content security policy applies. */
  function runSource(source: string): void {
    real.setTimeout(source);
    real.setTimeout(work.hold({ what: 'the source text of a timer' }));
  }

  for (const [kind, set, clear] of [
    ['timeout', 'setTimeout', 'clearTimeout'],
    ['interval', 'setInterval', 'clearInterval'],
  ] as const) {
    scope.wrap(globalThis, set, (_real, _self, [handler, delay, ...args]: unknown[]) => {
      const isFunction = typeof handler === 'function';
      const fire = (): void => {
        firedAt = clock.now;
        if (isFunction) handler.apply(globalThis, args);
        else runSource(handler as string);
      };
      const ms = Math.max(0, Number(delay) | 0) || (kind === 'interval' ? 1 : zeroDelay());
      return timers.add(kind, ms, fire, isFunction ? Function.prototype.toString.call(handler) : String(handler));
    });
    scope.wrap(globalThis, clear, (clearReal, _self, [id]: unknown[]) => {
      const timer = timers.find(Number(id));
      if (timer?.isDelay) timers.clear(timer.id);
      else clearReal();
    });
  }

  scope.wrap(AbortSignal, 'timeout', (makeReal, _self, [delay]: unknown[]) => {
    const ms = Math.trunc(Number(delay));
    if (!(ms >= 0 && ms <= Number.MAX_SAFE_INTEGER)) return makeReal();
    const controller = new AbortController();
    scope.delay(ms, () => controller.abort(new DOMException('signal timed out', 'TimeoutError')));
    return controller.signal;
  });
}
