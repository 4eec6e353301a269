import type { SyncState } from './sync';
import type { Real, Virtual } from './units';

/** A time that the clock may move to, and when the wait for that time began. */
export interface NextEvent {
  readonly at: Virtual;
  readonly startedAt: Virtual;
  readonly since: Real;
}

/** What both engines need to know about a participant. A status is plain data, and reading it has no side effects. */
export interface Status {
  /** The participant's next event, as far as is known. */
  readonly next: NextEvent | undefined;
  /** Whether it has timers that move time with no goal. `housekeeping` means unreferenced timers only. */
  readonly keepsAlive: 'timers' | 'housekeeping' | 'nothing';
  /** How many referenced timers it has set so far. */
  readonly timersSet: number;
  readonly sync: SyncState;
}

export const EMPTY_STATUS: Status = { next: undefined, keepsAlive: 'nothing', timersSet: 0, sync: 'current' };

export interface Outcome {
  readonly firings: number;
  /** When the last timer fired, if the participant ran ahead of the present. */
  readonly lastAt?: Virtual;
  /** The participant only refreshed its status, so nothing has changed. */
  readonly isUneventful?: boolean;
  /** The event loop must have a turn before the next step. */
  readonly needsTurn?: boolean;
}

/** The next event of a participant that does not know when the wait for that event began. */
export function eventAt(at: Virtual, now: Virtual): NextEvent | undefined {
  return at === Infinity ? undefined : { at, startedAt: now, since: 0 };
}

export const timersSetIn = (statuses: readonly Status[]): number =>
  statuses.reduce((sum, { timersSet }) => sum + timersSet, 0);

export const hasTimers = (statuses: readonly Status[]): boolean =>
  statuses.some(({ keepsAlive }) => keepsAlive === 'timers');
