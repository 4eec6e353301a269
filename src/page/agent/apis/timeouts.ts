import { clock } from '../clock';
import { real } from '../environment';
import { wrap } from '../patches';
import { canBeNative, leaveToBrowser } from '../running/alarm';
import { playwrightPolls, timersById } from '../state';
import { delay, timers } from '../timers';
import { work } from '../work';

function unusedId(): number {
  const id = real.setTimeout(() => {});
  real.clearTimeout(id);
  return id;
}

/** `setTimeout`, `setInterval` and `AbortSignal.timeout`. */
export function fakeTimeouts(): void {
  const MOST_ZERO_DELAYS_AT_ONCE = 100;
  let zeroDelays = { at: 0, count: 0 };
  let firedAt = -1;
  const byId = timersById.clearTimeout;

  /** An endless chain of zero delays, through promises too, must not keep time still. */
  function zeroDelay(): number {
    if (clock.running) return 0;
    if (zeroDelays.at !== clock.now) zeroDelays = { at: clock.now, count: 0 };
    if (clock.now === firedAt && ++zeroDelays.count > MOST_ZERO_DELAYS_AT_ONCE) return 1;
    return timers.isInCallback && !clock.reading.runsFreely ? 1 : 0;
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
      const ms = timers.clamp(given) || (kind === 'interval' ? 1 : zeroDelay());
      const source = isFunction ? real.toString.call(handler) : '';
      const isImmediate = kind === 'timeout' && given === 0;
      const throttleAs = playwrightPolls.has(handler as object) ? undefined : isImmediate ? 'immediate' : 'delayed';
      const timer = timers.add(kind, ms, fire, { source, throttleAs });
      // Either way the browser gives an id that none of its other timers has.
      const id =
        canBeNative() && !timers.isThrottled(timer)
          ? leaveToBrowser(timer, (onDue) => real[set](onDue, given), real.clearTimeout)
          : unusedId();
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
