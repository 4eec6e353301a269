import type { Absence } from '../time/time';
import type { Real, Virtual } from './units';

/** When a goal next wants to look at what it waits for. */
export interface Looks {
  /** `page`: only changes to a document matter. `anything`: every timer may. */
  readonly watches: 'page' | 'anything' | 'nothing';
  /** `now` and `before a timer` also apply once all has settled. While one is `under way`, time waits for it. */
  readonly next: 'under way' | 'now' | 'before a timer' | 'when settled' | 'not yet';
  /** Time cannot move, and real events may have changed something. */
  readonly isDueWhileWaiting: boolean;
}

interface Common {
  /** How far time may go. The goal is reached when time is there and all has settled. */
  readonly limit: Virtual;
  readonly startedAt: Virtual;
  readonly since: Real;
  readonly looks?: Looks | undefined;
}

/** One of the clock's methods. */
export interface Advance extends Common {
  readonly kind: 'advance';
  /** `jump` goes straight to the limit, past any timers. `undecided` chooses its limit by a look. */
  readonly manner: 'step' | 'jump' | 'undecided';
  /** Only work with a greater serial was started by its timers. */
  readonly ownsWorkAfter: number;
}

/** `runAll`: it goes on for as long as any party has timeouts. */
export interface Drain extends Common {
  readonly kind: 'drain';
  readonly ownsWorkAfter: number;
  readonly firingsLeft: number;
}

/** A little time that passes as it would by itself: it waits for no work, and ends early if time is held. */
export interface Moment extends Common {
  readonly kind: 'moment';
}

/** One of our matchers. */
export interface Match extends Common {
  readonly kind: 'matcher';
  readonly absence: Absence | undefined;
}

/** One of Playwright's waits. Its limit is a budget, and no reason to jump. */
export interface PlaywrightWait extends Common {
  readonly kind: 'wait';
  /** It has looked, is not met, and may still use time. */
  readonly wantsTime: boolean;
  /** It has a timeout of its own, and not just the test's. */
  readonly isTimed: boolean;
  /** It sleeps and looks in another process, so time must keep to its real pace. */
  readonly isUnheard: boolean;
  /** It is a poll with something new to see, and its pause ends then. */
  readonly looksAt: Virtual;
  /** In skip mode: its pause ends then, and is worth skipping even if no timer is pending. */
  readonly resumesAt?: Virtual;
}

/** A reason for time to move, as plain data. With several at once, time goes no further than the nearest limit. */
export type Goal = Advance | Drain | Moment | Match | PlaywrightWait;

export const isMethod = (goal: Goal): goal is Advance | Drain => goal.kind === 'advance' || goal.kind === 'drain';

/** Whoever has a goal. */
export interface GoalOwner {
  /** Its goal is a `Match`. Other owners need to know that while their own goals are being worked out. */
  readonly isMatcher?: boolean;
  /** Asking changes nothing. */
  goal(): Goal;
  /** `isSettled`: nothing is left to do at this instant, and no work holds time. */
  look?(isSettled: boolean): void;
  /** Time has gone past this work, or the goal ends beside it. Only an absence is told. */
  onUnknown?(what: readonly string[]): void;
  /** A callback has thrown. Only the clock's methods take that. */
  onError?(error: unknown): void;
  /** All is idle, and time is about to be skipped. */
  onSkip?(to: Virtual): void;
  finish(how: 'reached' | 'endless'): void;
}
