import type { Absence } from '../time/time';
import type { Real, Virtual } from './units';

/** When a goal next wants to check its condition. */
export interface CheckPlan {
  /** `page`: only changes to a document can meet the condition. `anything`: any timer can. */
  readonly watches: 'page' | 'anything' | 'nothing';
  /** `now` and `before a timer` also apply once everything has settled. Time waits for a check that is `in progress`. */
  readonly next: 'in progress' | 'now' | 'before a timer' | 'when settled' | 'not yet';
  /** Check even though time cannot move, because real events may have changed something. */
  readonly isDueWhileWaiting: boolean;
}

interface GoalBase {
  /** How far time may go. The goal is reached when time is there and everything has settled. */
  readonly limit: Virtual;
  readonly startedAt: Virtual;
  readonly since: Real;
  readonly checks?: CheckPlan | undefined;
}

/** A clock method that moves time to a limit. */
export interface Advance extends GoalBase {
  readonly kind: 'advance';
  /** `fast forward` goes straight to the limit, past any timers. `undecided` chooses its limit when it is checked. */
  readonly manner: 'step' | 'fast forward' | 'undecided';
  /** Work with a greater serial was started by the timers that this method fired. */
  readonly ownsWorkAfter: number;
}

/** `runAll`, which goes on for as long as any participant has timeouts. */
export interface Drain extends GoalBase, Pick<Advance, 'ownsWorkAfter'> {
  readonly kind: 'drain';
  readonly firingsLeft: number;
}

/** A short time, such as the frame before an action. It waits for no work, and ends early if time is held. */
type InputDelay = GoalBase & { readonly kind: 'input delay' };

/** One of our matchers. */
export interface Match extends GoalBase {
  readonly kind: 'matcher';
  readonly absence: Absence | undefined;
}

/** One of Playwright's waits. Its limit is its timeout, and is no reason to jump. */
export interface PlaywrightWait extends GoalBase {
  readonly kind: 'wait';
  /** The wait has checked its condition, has not succeeded, and has time left. */
  readonly wantsTime: boolean;
  /** When the wait retries, if the retry could find something new. */
  readonly retriesAt: Virtual;
}

export interface FlowWaitGoal extends PlaywrightWait {
  /** The wait has a timeout of its own, and not just the test's. */
  readonly isTimed: boolean;
  /** The wait retries in another process, where we cannot detect it, so time must pass at real speed. */
  readonly hasUndetectedRetries: boolean;
}

export interface SkipWaitGoal extends PlaywrightWait {
  /** When the wait's pause ends, if the pause is worth skipping even with no timer pending. */
  readonly resumesAt: Virtual;
}

/** A reason for time to move, as plain data. With several goals, time goes no further than the nearest limit. */
export type Goal = Advance | Drain | InputDelay | Match | FlowWaitGoal | SkipWaitGoal;

export const isMethod = (goal: Goal): goal is Advance | Drain => goal.kind === 'advance' || goal.kind === 'drain';

/** The clock method, matcher or wait that has a goal. */
export interface GoalOwner {
  /** The goal is a `Match`. Other owners need to know that while they work out their own goals. */
  readonly isMatcher?: boolean;
  /** The goal has only ever been a limit. It gives the driver nothing to do, unless another goal is moving time. */
  readonly isOnlyLimit?: boolean;
  /** Has no side effects. */
  goal(): Goal;
  /** Checks the condition. `isSettled`: nothing is left to do at this instant, and no work holds time. */
  check?(isSettled: boolean): void;
  /** Time has moved past this work, or the goal ends while the work is in flight. Called only for an `absence`. */
  onUnknown?(what: readonly string[]): void;
  /** A timer's callback has thrown. Only the clock's methods have this. */
  onError?(error: unknown): void;
  /** Everything is idle, and the running clock is about to jump. */
  onSkip?(to: Virtual): void;
  finish(how: 'reached' | 'endless'): void;
}

export const isMethodOwner = (owner: GoalOwner): boolean => !!owner.onError;
