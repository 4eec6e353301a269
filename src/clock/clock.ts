import type { BrowserContext, Page } from '@playwright/test';
import type { Duration } from '../time/duration';
import type { Instant } from '../time/instant';
import type { ModeName } from '../time/modes';

/** A timer in Node that has yet to fire. */
export interface PendingTimer {
  /** Whether the timer fires once or repeats. */
  kind: 'timeout' | 'interval';
  /** The timer's delay, in milliseconds. */
  delay: number;
  /** Milliseconds until the timer fires. */
  dueIn: number;
  /** Whether the timer would keep a process alive. */
  ref: boolean;
  /** The source-mapped `file:line` that set the timer. */
  location: string;
}

/**
 * Controls virtual time, in Node and in the test's pages. If callbacks throw while a method moves time, the method
 * finishes, then rejects with the error (an `AggregateError` for several).
 */
export interface Clock {
  /** Virtual epoch milliseconds. */
  now(): number;
  /** Moves time by `duration`, and fires all that is due on the way, the end included. */
  runFor(duration: Duration): Promise<void>;
  /** Moves time to `time`, and fires all that is due on the way, the end included. A time in the past is refused. */
  runTo(time: Instant): Promise<void>;
  /** Goes to the next timer, and fires all that is due then. With no timer, time does not move. */
  next(): Promise<void>;
  /** Goes to the last timer that is pending now. */
  runPending(): Promise<void>;
  /** Runs until only intervals and unreferenced timers are left. Past `loopLimit` timers, it rejects. */
  runAll(): Promise<void>;
  /** Lets ticks, promise jobs and immediates run. Time does not move. */
  flush(): Promise<void>;
  /** Jumps by `duration`, as closing a laptop's lid does: each due timer fires at most once. */
  fastForward(duration: Duration): Promise<void>;
  /** Changes `Date` only. Timers and measured durations are not affected. */
  setSystemTime(time: Instant): Promise<void>;
  /** Fixes `Date` at `time`, while timers and `performance` go on. `setSystemTime` lets `Date` move again. */
  setFixedTime(time: Instant): Promise<void>;
  /** Changes the mode from this instant: `'manual'` pauses where time is, and `'real'` or `'skip'` resumes. */
  setMode(mode: ModeName): Promise<void>;
  /** Node's pending timers, soonest first. */
  pending(): PendingTimer[];
  /**
   * Pauses time until `work` settles, and returns its result. Use it for real work that the clock cannot see, such
   * as a native add-on's own thread.
   */
  hold<T>(work: PromiseLike<T> | (() => T | PromiseLike<T>)): Promise<T>;
  /** Puts a further browser context on the clock. */
  attach(context: BrowserContext): Promise<void>;
  /**
   * Hides `page`, as switching to another tab does, until `show()` or the end of the test. In all its frames
   * `visibilityState` is `'hidden'`, `hidden` is `true` and `hasFocus()` is `false`, also after a navigation. The page
   * gets `blur` and `visibilitychange`, and no more animation frames.
   *
   * Its timers are throttled as in Chromium: they fire at most once a second, and after five minutes a chain of five or
   * more fires at most once a minute. Workers, other pages and Playwright's own calls are not affected.
   *
   * Rejects if the page is closed, or its context is not on the clock.
   *
   * @example
   * await clock.hide(page);
   * await clock.runFor('10m');
   * await clock.show(page);
   */
  hide(page: Page): Promise<void>;
  /**
   * Shows a page that `hide()` has hidden, as returning to its tab does. The page gets `visibilitychange` and `focus`,
   * and its overdue timers and animation frames fire. A page that is already visible gets no events.
   *
   * Rejects if the page is closed, or its context is not on the clock.
   */
  show(page: Page): Promise<void>;
}
