import type { Peer } from '../time/places';
import type { Real, Virtual } from './units';

/** How a piece of real work holds time. */
export interface WorkTerms {
  /** For messages: "a file operation". */
  readonly what: string;
  /** Where the work goes, if it goes to another process. */
  readonly peer?: Peer | undefined;
  /** The end of the work shows only when its participant is asked again. */
  readonly isReported?: boolean | undefined;
  /** The work may never end, so it holds time for at most this long. A matcher that expects nothing to happen waits longer. */
  readonly longestMs?: number | undefined;
  /** Outside flow mode, the work holds time for `ioGrace` at most. */
  readonly isBrief?: boolean | undefined;
  /** For how long the work holds a clock method that was called after the work began. Default: not at all. */
  readonly holdsLaterAdvancesMs?: number | undefined;
  /** An unbroken chain of such work holds time for at least this long. Default: for as long as one piece. */
  readonly chainMs?: number | undefined;
  /** The work is a real timer with this delay, so it matters only to timers that are due later. */
  readonly delayMs?: number | undefined;
  /** The work only waits for an event, which the next timer may cause. */
  readonly awaitsEvent?: boolean | undefined;
  /** Everything that the work could be waiting for has its own entry, so the work makes no result unknown. */
  readonly isCovered?: boolean | undefined;
  /** Any timer may end the work, so no participant may fire several timers in one run. */
  readonly seesEachTimer?: boolean | undefined;
  /** The work has real timers of its own, so a jump is not the same as waiting. */
  readonly hasRealTimers?: boolean | undefined;
}

/** Real work in flight, as plain data. Only work that is `busy` holds time. */
export interface Work extends WorkTerms {
  readonly state: 'busy' | 'waiting for the clock' | 'unknown';
  /** The address is in `timeless`, or is that of a reload socket. */
  readonly isTimeless: boolean;
  /** Counts up from 1. */
  readonly serial: number;
  readonly startedAt: Virtual;
  /** Since when the work has been busy without a break. */
  readonly since: Real;
}

/** Work that a participant finds when it is asked, and that has no entry in the ledger. */
export function plainWork(what: string, state: Work['state'], peer?: Peer): Work {
  return { what, state, peer, isTimeless: false, serial: 0, startedAt: 0, since: 0 };
}
