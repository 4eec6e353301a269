import type { Entry, Finding } from '../../driver/ledger';
import { LIMITS } from '../../time/limits';
import { contentsOf, isRealTimer } from '../internals';
import { setterOf } from '../timer-setter';
import { endOnCallback, type ResourceListener, type Tracking } from './tracking';

/**
 * A mock that has saved the real `setTimeout` sleeps in real time, and must still answer before a later virtual
 * timeout. So a library's real timeout holds time, and so does the user's while a mocked request is open.
 */
export function trackRealTimeouts(tracking: Tracking, hasMockedRequest: () => boolean): ResourceListener {
  const { ledger, ioGrace } = tracking;
  /** Each line has one allowance per test, so that a chain of such timers cannot slow the clock to real time. */
  const spentMs = new Map<string, number>();
  const inFlight = new Map<number, Entry>();

  function onInit(id: number, type: string, resource: object): void {
    const contents = isRealTimer(type, resource) && contentsOf(resource);
    if (!contents || contents.repeats) return;
    const setter = setterOf(id, onInit);
    if (!setter || tracking.keepsReal(setter.file)) return;
    const { location: line, owner } = setter;
    const allowance = LIMITS.gracesPerChain * ioGrace();
    const mayHold = contents.delay <= allowance && (spentMs.get(line) ?? 0) <= allowance;

    let hasHeld = false;
    const check = (): Finding => {
      if (contentsOf(resource)!.isOver) return (inFlight.delete(id), 'over');
      if (!(resource as NodeJS.Timeout).hasRef() || (owner === 'user' && !hasMockedRequest())) return 'idle';
      if (!mayHold) return 'unknown';
      if (!hasHeld) spentMs.set(line, (spentMs.get(line) ?? 0) + contents.delay);
      hasHeld = true;
      return 'busy';
    };
    // `longestMs` is needed because the timer may be refreshed again and again.
    const terms = { delayMs: contents.delay, longestMs: 2 * allowance };
    inFlight.set(id, ledger.begin({ what: `a real timer at ${line}`, ...terms, check }));
  }

  return { onInit, onCallback: endOnCallback(ledger, inFlight), awaitsTimer: () => inFlight.size > 0 };
}
