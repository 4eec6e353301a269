import type { Peer } from '../time/places';
import type { Real, Virtual } from './units';

/** How a piece of real work holds time. */
export interface WorkTerms {
  /** For messages: "a file operation". */
  readonly what: string;
  /** Where it goes, if to another process. */
  readonly peer?: Peer | undefined;
  /** Its end shows only when its party is asked again. */
  readonly isReported?: boolean | undefined;
  /** It may never end, so it holds for no longer than this, but before a verdict of absence. */
  readonly longestMs?: number | undefined;
  /** Outside flow mode it holds for `ioGrace` at most. */
  readonly isBrief?: boolean | undefined;
  /** For how long it holds an advance that began after it. Default: not at all. */
  readonly holdsLaterAdvancesMs?: number | undefined;
  /** An unbroken chain of such work holds for at least this long. Default: for as long as one piece. */
  readonly chainMs?: number | undefined;
  /** It is a real timer with this delay, so it matters only to what is due later than itself. */
  readonly delayMs?: number | undefined;
  /** It only waits for an event, which the next timer may bring. */
  readonly awaitsEvent?: boolean | undefined;
  /** All that it could be waiting for is tracked by itself, so it leaves no verdict in doubt. */
  readonly isCovered?: boolean | undefined;
  /** Any one timer may end it, so no party runs through several by itself. */
  readonly seesEachTimer?: boolean | undefined;
  /** It has real timers of its own, so a jump is not the same as waiting. */
  readonly runsInRealTime?: boolean | undefined;
}

/** Real work in flight, as plain data. Only what is `busy` holds time. */
export interface Work extends WorkTerms {
  readonly state: 'busy' | 'waiting for the clock' | 'unknown';
  /** Its peer is in `timeless`. */
  readonly isTimeless: boolean;
  /** Counts up from 1. */
  readonly serial: number;
  readonly startedAt: Virtual;
  /** Since when it has been busy without a break. */
  readonly since: Real;
}

/** Work that a party works out when it is asked, and keeps no entry of. */
export function plainWork(what: string, state: Work['state'], peer?: Peer): Work {
  return { what, state, peer, isTimeless: false, serial: 0, startedAt: 0, since: 0 };
}
