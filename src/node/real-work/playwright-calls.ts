import { ageOf, blockedBy, type Entry, type WorkRegistry, type WorkFacts } from '../../driver/ledger';
import type { PlaywrightCall } from '../../playwright/calls';
import { LIMITS } from '../../time/limits';
import type { Servers } from './servers';

/** A test is one Playwright call after another, so a chain of calls may hold time without limit. */
export function termsOfCall({ name }: PlaywrightCall): WorkFacts {
  return { what: `a Playwright call (${name})`, chainMs: Infinity, seesEachTimer: true };
}

/** A Playwright call holds time, unless it is waiting for a request that in turn waits for the clock. */
export class PlaywrightCalls {
  private readonly apiRequests = new Set<Entry>();

  constructor(
    private readonly ledger: WorkRegistry,
    private readonly servers: Servers,
    private readonly ioGrace: number,
    private readonly requestsHoldAdvancesMs: number,
  ) {}

  begin(call: PlaywrightCall): Entry {
    const { nature } = call;
    const work = this.ledger.begin({
      ...termsOfCall(call),
      awaitsEvent: nature === 'watch',
      isCovered: nature === 'watch' || nature === 'script',
      holdsLaterAdvancesMs: this.holdOnLaterAdvances(call),
      check: (own, waitingForClock) => (this.isWaiting(call, own, waitingForClock) ? 'waiting for the clock' : 'busy'),
    });
    if (nature === 'api request') this.apiRequests.add(work);
    return work;
  }

  end(work: Entry): void {
    this.apiRequests.delete(work);
    this.ledger.end(work);
  }

  /** A call must take effect before a later advance. A plain evaluate needs no hold, since a page runs calls in order. */
  private holdOnLaterAdvances({ nature, isPlainScript }: PlaywrightCall): number {
    if (nature === 'api request' || nature === 'navigation') return this.requestsHoldAdvancesMs;
    const isOrdered = nature === 'other' || nature === 'action' || (nature === 'script' && !isPlainScript);
    return isOrdered ? LIMITS.unseenEventMs : 0;
  }

  private isWaiting(call: PlaywrightCall, work: Entry, waitingForClock: ReadonlySet<Entry>): boolean {
    const { nature, waiting, endsBeforeLoad } = call;
    const { ioGrace } = this;
    if (waiting?.isWaitingForClock) return true;
    if (nature === 'sleep') return false;
    if (nature === 'api request') {
      // Redirects hide which request a server is answering, so it must be answering this one and every later one.
      const sinceThis = [...this.apiRequests].filter(({ serial }) => serial >= work.serial);
      return this.servers.answersSince(work) >= sinceThis.length;
    }
    const blocked = blockedBy(waitingForClock);
    if (blocked.length === 0) return false;
    if (blocked.includes('the page')) return true;
    if (nature === 'navigation' && blocked.includes('loading'))
      return !endsBeforeLoad || ageOf(work) >= Math.min(LIMITS.uncertainResponseMs, ioGrace);
    if (waiting) return ageOf(work) >= ioGrace;
    const mayBeWaiting = nature === 'watch' || nature === 'script';
    return ageOf(work) >= (mayBeWaiting ? Math.min(LIMITS.unseenEventMs, ioGrace) : ioGrace);
  }
}
