import type { Site } from './call-site';

export type Callback = (...args: unknown[]) => unknown;
export type TimerKind = 'timeout' | 'interval';

/** Where timers come from. Arguments follow Node's rules. */
export interface TimerSource {
  /** True once the test is over: nothing may fire or reject any more. */
  readonly ended: boolean;
  timer(kind: TimerKind, callback: Callback, delay: unknown, args: unknown[], site: Site): NodeJS.Timeout;
  immediate(callback: Callback, args: unknown[]): NodeJS.Immediate;
}

/** Checks a condition whenever it may have changed. While a promise that the check returned is pending, there is no new check. */
export interface Observer {
  /** `page`: only changes to a document matter. `anything`: every timer, in Node or a page, may matter. */
  readonly watches: 'page' | 'anything';
  readonly check: () => void | Promise<void>;
}

/** Marks a wait whose matcher may pass because nothing has happened by some time. */
export interface Absence {
  /** In terms of `Time.now()`. */
  readonly at: number;
  /** The real time that work in flight gets to finish, on top of `ioGrace`, before the clock moves to `at`. */
  readonly timeout: number;
}

/** What a matcher waits for. */
export interface TimeWait {
  /** In terms of `Time.now()`; may be `Infinity`. All that happens at the deadline is included. */
  deadline: number;
  /** Ends the wait early. The promise never rejects. */
  until: Promise<unknown>;
  observer?: Observer | undefined;
  /** In flow mode a frame passes before each action. The wait outlasts that frame, if it begins at the same instant. */
  coversInput?: boolean;
  absence?: Absence | undefined;
}

export interface WaitResult {
  /** The longest real stall of the event loop, where that affects the result. */
  longestStall: number;
  /** Until when the actions that were in flight at the start have kept the wait open. */
  openUntil?: number;
  /** The real work that was still in flight when the clock reached `absence.at`. */
  unfinished?: readonly string[] | undefined;
}

/** The interface that real and virtual time share. The fixtures and matchers use nothing else. */
export interface Time extends TimerSource {
  readonly kind: 'real' | 'fake';
  /** Timers fire at exactly their due time, so durations need no slack or rounding. */
  readonly isExact: boolean;
  /** Monotonic milliseconds since this time began. */
  now(): number;
  /** The duration between two readings of `now()`, as it is compared and reported. */
  between(start: number, end: number): number;
  /** Lets time pass, or moves it, until the wait is over. Never settles if the test ends first. */
  wait(wait: TimeWait): Promise<WaitResult>;
  /** One line for each of the next timers, where they are known. */
  describePending(): string[];
}
