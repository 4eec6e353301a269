import type { Upcoming } from '../time/timer-events';
import type { RunAhead } from './run-ahead';

/** A point that time may move to, a timer or a deadline, and when the wait for it began. */
export interface Stop {
  readonly at: number;
  readonly virtualStart: number;
  readonly realStart: number;
  /** It is a timer that does not move time by itself. */
  readonly isPassive?: boolean;
  /** It is the end of a wait's budget, or of the test's. */
  readonly budget?: { readonly isTimed: boolean } | undefined;
}

/** What a participant may ask of the driver in its turn. */
export interface TurnHost {
  readonly now: number;
  /** How far it may go past the present by itself, which saves a round trip for each timer. */
  planRunAhead(participant: Participant): RunAhead;
  /** It has fired this many timers, the last of them at `lastAt`. */
  countFirings(participant: Participant, count: number, lastAt: number): void;
  /** It has done something that the others may feel. */
  noteActivity(participant: Participant): void;
  /** Time has passed there by itself, as it does while code blocks. */
  slipTo(time: number): void;
}

/**
 * Anything that has timers of its own: Node, the pages, a server. Times are the clock's own.
 * Real work that it is busy with goes in the ledger, where the driver's hold limits apply to it.
 */
export interface Participant {
  /** When its next event is due, as far as is known. `Infinity` if it has none. */
  readonly nextDue: number;
  /** As `nextDue`, without what is no timer to the user, such as the end of an animation. */
  readonly nextTimerDue: number;
  /** When its last pending timer is due, or 0. */
  readonly lastDue: number;
  /** It has timeouts that would keep a process alive. */
  readonly hasTimeouts: boolean;
  /** Whether its timers are a reason for auto mode to move. `housekeeping` is unreferenced timers alone. */
  readonly pull: 'none' | 'housekeeping' | 'timers';
  /** How many times it has set a timer that pulls. */
  readonly armings: number;
  /** It cannot tell: something may have happened there since its last turn. It gets a turn before time moves. */
  readonly isStale: boolean;
  /** Though stale, it keeps its own order if a moment passes first. One turn then does for both. */
  readonly catchesUpAlone?: boolean;
  /** Time has moved, and it has not been told. It gets a turn before a goal ends. */
  readonly isBehind: boolean;
  /** The others can reach it unseen, so it gets a turn whenever it is behind. */
  readonly isConnected: boolean;
  /** It may have real timers too, so a jump is not the same as waiting. */
  readonly isPartlyReal: boolean;
  /** For messages: what runs in real time there, and so leaves a verdict of absence in doubt. */
  readonly realParts?: readonly string[];
  /** Its next event. Asked only when it has one. */
  nextStop(): Stop;
  /**
   * Goes to the present, and fires some or all of what is due. In this thread it answers at once, with whether the
   * event loop needs a `turn` first. Elsewhere it gives a promise, which never rejects.
   */
  takeTurn(host: TurnHost): 'again' | 'turn' | Promise<void>;
  /** Time or the date has changed, at `realNow`. After a `jump`, each due timer fires at most once. */
  onTimeChanged(jump: boolean, realNow: number): void;
  /** Another participant has fired a timer, or real work has been waited for. */
  onOthersActive(): void;
  /** Time has stood still for a while, in which real events may have come. */
  onRealTimePassed(): void;
  /** Learns the time at once, and fires nothing. */
  tellTime(): void | Promise<void>;
  /** Its pending timers, as far as they are known. */
  upcoming(): Upcoming[];
}
