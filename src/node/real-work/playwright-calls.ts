import type { Work, WorkFacts } from '../../driver/ledger';
import type { PlaywrightCall } from '../../playwright/calls';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { LocalServers } from './local-servers';

/** A Playwright call holds time, unless it is waiting for a request that in turn waits for this process. */
export function playwrightWork(call: PlaywrightCall, servers: LocalServers, ioGrace: number): WorkFacts {
  const { name, nature } = call;
  const isIdle = (work: Work, parked: ReadonlySet<Work>): boolean => {
    if (call.waiting?.isParked) return true;
    if (nature === 'sleep') return false;
    if (nature === 'api request') return servers.answersSince(work);
    const blocked = [...parked].flatMap(({ request }) => request?.inPage?.blocks ?? []);
    if (blocked.length === 0) return false;
    if (blocked.includes('the page') || (nature === 'navigation' && blocked.includes('loading'))) return true;
    if (call.waiting) return native.now() - work.realStart >= ioGrace;
    const mayBeWaiting = nature === 'watch' || nature === 'script';
    return native.now() - work.realStart >= (mayBeWaiting ? Math.min(LIMITS.firstLookMs, ioGrace) : ioGrace);
  };
  return {
    what: `a Playwright call (${name})`,
    kind: 'playwright',
    onlyWatchesPage: nature === 'watch',
    runsInPage: nature === 'script',
    // What was sent first happens first. A plain evaluate needs no wait for that, since a page takes calls in order.
    holdsLaterAdvancesMs:
      nature === 'other' || nature === 'action' || (nature === 'script' && !name.startsWith('Frame.evaluate'))
        ? LIMITS.firstLookMs
        : 0,
    isIdle,
  };
}
