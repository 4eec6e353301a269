import { ageOf, blockedBy, type Entry, type WorkFacts } from '../../driver/ledger';
import type { PlaywrightCall } from '../../playwright/calls';
import { LIMITS } from '../../time/limits';
import type { Servers } from './servers';
import type { Tracking } from './tracking';

/** A test is one Playwright call after another, so a chain of calls may hold time without limit. */
export function termsOfCall({ name }: PlaywrightCall): WorkFacts {
  return { what: `a Playwright call (${name})`, chainMs: Infinity, seesEachTimer: true };
}

/**
 * A Playwright call holds time, unless it is waiting for a request that in turn waits for the clock. Returns a function
 * to call as each call begins, which returns the function that ends the hold.
 */
export function trackPlaywrightCalls(tracking: Tracking, servers: Servers): (call: PlaywrightCall) => () => void {
  const { ledger, ioGrace, requestsHoldAdvancesMs } = tracking;
  const apiRequests = new Set<Entry>();

  /** A call must take effect before a later advance. A plain evaluate needs no hold, since a page runs calls in order. */
  function holdOnLaterAdvances({ nature, isPlainScript }: PlaywrightCall): number {
    if (nature === 'api request' || nature === 'navigation') return requestsHoldAdvancesMs;
    const isOrdered = nature === 'other' || nature === 'action' || (nature === 'script' && !isPlainScript);
    return isOrdered ? LIMITS.unseenEventMs : 0;
  }

  function isWaiting(call: PlaywrightCall, work: Entry, waitingForClock: ReadonlySet<Entry>): boolean {
    const { nature, isWaitingForClock, endsBeforeLoad } = call;
    if (isWaitingForClock?.()) return true;
    if (nature === 'sleep') return false;
    if (nature === 'api request') {
      // Redirects hide which request a server is answering, so it must be answering this one and every later one.
      const sinceThis = [...apiRequests].filter(({ serial }) => serial >= work.serial);
      return servers.answersSince(work) >= sinceThis.length;
    }
    const blocked = blockedBy(waitingForClock);
    if (blocked.length === 0) return false;
    if (blocked.includes('the page')) return true;
    if (nature === 'navigation' && blocked.includes('loading'))
      return !endsBeforeLoad || ageOf(work) >= Math.min(LIMITS.uncertainResponseMs, ioGrace());
    // The engine follows this call, and would have said above that the call is waiting.
    if (isWaitingForClock !== undefined) return ageOf(work) >= ioGrace();
    const mayBeWaiting = nature === 'watch' || nature === 'script';
    return ageOf(work) >= (mayBeWaiting ? Math.min(LIMITS.unseenEventMs, ioGrace()) : ioGrace());
  }

  return (call) => {
    const { nature } = call;
    const work = ledger.begin({
      ...termsOfCall(call),
      awaitsEvent: nature === 'watch',
      isCovered: nature === 'watch' || nature === 'script',
      holdsLaterAdvancesMs: holdOnLaterAdvances(call),
      check: (own, waitingForClock) => (isWaiting(call, own, waitingForClock) ? 'waiting for the clock' : 'busy'),
    });
    if (nature === 'api request') apiRequests.add(work);
    return () => {
      apiRequests.delete(work);
      ledger.end(work);
    };
  };
}
