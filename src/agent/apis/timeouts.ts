import { clock } from '../clock';
import { engine } from '../engine';
import { real } from '../environment';
import { wrap } from '../patches';
import { playwrightPolls, timersById } from '../state';
import { assignId, delay, timers } from '../timers';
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
