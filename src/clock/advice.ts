import { formatDuration } from '../time/duration';
import { isTimeless, nameOfPeer, type Peer } from '../time/places';
import { oneLine } from '../time/show';
import type { VirtualTime } from './virtual-time';

const MOST_NAMED = 3;

export interface ExternalFacts {
  /** The sum of the clock's jumps. */
  readonly jumpedMs: number;
  /** The URLs of the pages' open WebSockets. */
  readonly socketsOfPages: readonly string[];
  /** Whether the address is in `fakeClock.server` or `fakeClock.followers`. */
  isListed(peer: Peer): boolean;
}

/** What is known once the pages have been asked for their timers, and the clock has ended. */
export interface LaterFacts {
  /** One of Playwright's waits, or the test, has timed out. */
  readonly hasWaitFailed: boolean;
  /** The pages have pending timers that no matcher's message lists. */
  readonly hasUnlistedPageTimers: boolean;
  /** What would have let the clock jump more. */
  readonly remediesForWaits: readonly string[];
}

/** One engine's explanation of a failed test. */
export interface Advice {
  /** What kept time from moving. */
  readonly holds: readonly string[];
  /** How the clock has left external services behind: by jumps, or by starting at another date. */
  readonly missedByServices: { readonly jumpedMs: number; readonly hasOtherDate: boolean };
  /** Added if the clock has jumped past an external service. */
  readonly remediesForJumps: readonly string[];
  remedies(later: LaterFacts): readonly string[];
}

export type Adviser = (time: VirtualTime, hasTimedOut: boolean, facts: ExternalFacts) => Advice;

/** The services that the test has talked to, or is still waiting for, and that are neither on the clock nor `timeless`. */
function externalServices({ work, settings }: VirtualTime, facts: ExternalFacts): string[] {
  // The ledger notes the address of a page's request only with the response, since the request may yet go to a mock.
  const unanswered = [...work.ledger.open].flatMap(({ facts: { peer, request } }) =>
    peer && request?.inPage && !work.wasRouted(request.inPage.identity) ? peer : [],
  );
  const open = [...unanswered, ...facts.socketsOfPages].filter((peer) => !isTimeless(settings.timeless, peer));
  const external = [...work.ledger.peers, ...open].filter((peer) => !facts.isListed(peer));
  return [...new Set(external.map(nameOfPeer))].filter((name) => !work.isOnClock(name));
}

/** Returns the remedy for a failed test whose clock had left an external service behind, and nothing for any other test. */
export function adviseOnExternalServices(time: VirtualTime, facts: ExternalFacts, advice: Advice): string[] {
  const { jumpedMs, hasOtherDate } = advice.missedByServices;
  const services = jumpedMs > 0 || hasOtherDate ? externalServices(time, facts) : [];
  if (services.length === 0) return [];

  const more = services.length > MOST_NAMED ? ` and ${services.length - MOST_NAMED} more` : '';
  const names = services.slice(0, MOST_NAMED).map(oneLine).join(', ') + more;
  const missed =
    jumpedMs > 0 ? `the ${formatDuration(Math.round(jumpedMs))} that the clock jumped` : "the clock's date";
  return [
    `${names} ${services.length === 1 ? 'is' : 'are'} not on the clock, and did not see ${missed}. ` +
      'If the test depends on the time there, set fakeClock.server for a Node.js server, or fakeClock.stack for any other program.',
    ...(jumpedMs > 0 ? advice.remediesForJumps : []),
  ];
}
