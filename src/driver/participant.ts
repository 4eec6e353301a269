import type { Upcoming } from '../time/timer-events';
import type { SyncState } from './sync';
import type { Real, Virtual } from './units';
import type { Work } from './work';

/** A point that time may move to, and when the wait for it began. */
export interface Stop {
  readonly at: Virtual;
  readonly startedAt: Virtual;
  readonly since: Real;
}

/** A participant's state, as plain data. */
export interface Status {
  /** Its next event, as far as is known. */
  readonly next: Stop | undefined;
  /** When its next timer is due. The end of an animation, say, is an event but no timer. */
  readonly nextTimerAt: Virtual;
  /** What it has that moves time in auto mode. `housekeeping` is unreferenced timers alone. */
  readonly keepsAlive: 'timers' | 'housekeeping' | 'nothing';
  /** It has timeouts that `runAll` waits for. */
  readonly hasTimeouts: boolean;
  /** How many times it has set a timer that keeps it alive. */
  readonly timersSet: number;
  readonly work: readonly Work[];
  readonly sync: SyncState;
  /** The others can reach it unseen, so it is run whenever it is behind. */
  readonly isConnected: boolean;
  /** One run can both settle it and move it on by a moment, which saves a round trip before each action. */
  readonly catchesUpAlone: boolean;
  /** It fires timers that it has not reported, so it is asked again while time stands. */
  readonly firesUnasked: boolean;
  /** While the clock runs by itself, so do its timers. */
  readonly runsAlone?: boolean;
  /** Before time is skipped it needs a run whose `ahead` goes there. */
  readonly needsNotice?: boolean;
  /** Another party's timer could reach it before the news of a skip does, so it confirms each to `Lead`. */
  readonly confirmsSkips?: boolean;
}

/** The status of a participant that has nothing. */
export const QUIET: Status = {
  next: undefined,
  nextTimerAt: Infinity,
  keepsAlive: 'nothing',
  hasTimeouts: false,
  timersSet: 0,
  work: [],
  sync: 'current',
  isConnected: false,
  catchesUpAlone: false,
  firesUnasked: false,
};

/** How far a participant may run by itself, past the present. It saves a round trip for each timer. */
export interface RunAhead {
  readonly to: Virtual;
  /** `timers`: stop after each timer. `changes`: stop after one that changes a document. */
  readonly stopAfter: 'timers' | 'changes' | 'nothing';
  /** For what is not timed exactly, such as animation frames: how late it may be found. */
  readonly lateness: number;
  readonly onlyWhileTimeouts: boolean;
  readonly maxFirings: number;
  /** No goal looks, and no other party can hear of its timers. */
  readonly isAlone: boolean;
}

/** What came of a run. */
export interface Outcome {
  readonly firings: number;
  /** When the last timer fired, if that was past the present. */
  readonly lastAt?: Virtual;
  /** It has only asked a question, which changes nothing. */
  readonly isUneventful?: boolean;
  /** The event loop must have a turn before the next step. */
  readonly needsTurn?: boolean;
}

/** Anything that has timers or real work of its own: Node, the pages, a server. */
export interface Participant {
  /** Asking changes nothing. */
  status(): Status;
  /** Goes to the present, fires what is due, and may go on as far as `ahead`. A promise that it gives never rejects. */
  runUntil(ahead: RunAhead): Outcome | Promise<Outcome>;
  /** Its next timers, and when its last is due. */
  pending(): { readonly timers: Upcoming[]; readonly lastDue: Virtual };
  /** The test has ended. What lives on goes back to real time. */
  dispose(): void | Promise<void>;
}

/** For a participant whose events are no timers to the user. */
export const NO_TIMERS: ReturnType<Participant['pending']> = { timers: [], lastDue: 0 };

/** The next event of a participant that does not know when the wait for it began. */
export function eventAt(at: Virtual, now: Virtual): Stop | undefined {
  return at === Infinity ? undefined : { at, startedAt: now, since: 0 };
}
