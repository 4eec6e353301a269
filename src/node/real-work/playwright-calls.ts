import type { Work, WorkBook } from '../../driver/ledger';
import type { PlaywrightCall } from '../../playwright/calls';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Servers } from './servers';

/** A Playwright call holds time, unless it is waiting for a request that in turn waits for the clock. */
export class PlaywrightCalls {
  private readonly apiRequests = new Set<Work>();

  constructor(
    private readonly ledger: WorkBook,
    private readonly servers: Servers,
    private readonly ioGrace: number,
    private readonly requestsHoldAdvancesMs: number,
  ) {}

  begin(call: PlaywrightCall): Work {
    const { name, nature } = call;
    const work = this.ledger.begin({
      what: `a Playwright call (${name})`,
      kind: 'playwright',
      onlyWatchesPage: nature === 'watch',
      runsInPage: nature === 'script',
      holdsLaterAdvancesMs: this.holdOnLaterAdvances(call),
      isIdle: (own, parked) => this.isIdle(call, own, parked),
    });
    if (nature === 'api request') this.apiRequests.add(work);
    return work;
  }

  end(work: Work): void {
    this.apiRequests.delete(work);
    this.ledger.end(work);
  }

  /** What was sent first happens first. A plain evaluate needs no wait for that, since a page takes calls in order. */
  private holdOnLaterAdvances({ name, nature }: PlaywrightCall): number {
    if (nature === 'api request' || nature === 'navigation') return this.requestsHoldAdvancesMs;
    const isOrdered =
      nature === 'other' || nature === 'action' || (nature === 'script' && !name.startsWith('Frame.evaluate'));
    return isOrdered ? LIMITS.firstLookMs : 0;
  }

  private isIdle({ nature, waiting }: PlaywrightCall, work: Work, parked: ReadonlySet<Work>): boolean {
    const { ioGrace } = this;
    if (waiting?.isParked) return true;
    if (nature === 'sleep') return false;
    // Redirects hide which exchange is whose, so there must be one for it and for each later request.
    if (nature === 'api request')
      return (
        this.servers.answersSince(work) >= [...this.apiRequests].filter(({ serial }) => serial >= work.serial).length
      );
    const blocked = [...parked].flatMap(({ request }) => request?.inPage?.blocks ?? []);
    if (blocked.length === 0) return false;
    if (blocked.includes('the page') || (nature === 'navigation' && blocked.includes('loading'))) return true;
    if (waiting) return native.now() - work.realStart >= ioGrace;
    const mayBeWaiting = nature === 'watch' || nature === 'script';
    return native.now() - work.realStart >= (mayBeWaiting ? Math.min(LIMITS.firstLookMs, ioGrace) : ioGrace);
  }
}
