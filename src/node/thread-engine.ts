import type { Site } from '../time/call-site';
import type { MoveLog } from '../time/move-log';
import type { RunningClock } from '../time/running-clock';
import type { Callback, TimerSource } from '../time/time';
import type { Ownership } from './virtual-timeout';

/** What the engines need of the `ThreadClock`. */
export interface ThreadHost extends TimerSource {
  readonly keeper: { readonly running: RunningClock | undefined };
  readonly queue: { readonly nextDue: number };
  readonly moves: MoveLog;
  readonly epochOffset: number;
  readonly fixedDate: number | null;
  now(): number;
  timer(...args: [...Parameters<TimerSource['timer']>, ownership?: Ownership]): NodeJS.Timeout;
  runCallback(callback: () => unknown): void;
}

/** What this thread's globals do differently on the stopped clock and on the running clock. */
export interface ThreadEngine {
  /** The timers behind `node:timers/promises` and `AbortSignal.timeout`. */
  readonly promiseTimers: TimerSource;
  /** False if every immediate is left to Node, so that reading the stack would be wasted. */
  readonly needsCallerOfImmediate: boolean;
  /** The virtual time that `Date` shows. */
  dateTime(): number;
  /** The virtual time at a past reading of `native.now()`, if known. */
  virtualAt(realTime: number): number | undefined;
  /** What becomes of a timer that `caller` sets, when the test ends. */
  ownershipFor(caller: Site): Ownership;
  /** Immediates take no time, so both engines use real ones, and Node runs them in their true order. */
  immediate(callback: Callback, args: unknown[]): NodeJS.Immediate;
  /** Call it as the globals begin to follow the clock. */
  compareWithRealTime(): {
    /** How much real time has passed since virtual time 0, if the clock has run at real speed so far. Otherwise 0. */
    readonly elapsedMs: number;
    /** Whether the clock has shown the real date ever since. */
    readonly isStillReal: () => boolean;
  };
}
