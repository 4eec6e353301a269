import type { VirtualTime } from './virtual-time';

/** What is known about a test at the moment at which it fails. */
export interface FailureFacts {
  readonly hasTimedOut: boolean;
  /** Node or a server has pending timers. */
  readonly hasTimers: boolean;
  /** The sum of the clock's jumps. */
  readonly jumpedMs: number;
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

export type Adviser = (time: VirtualTime, facts: FailureFacts) => Advice;
