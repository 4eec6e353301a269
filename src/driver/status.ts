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
  /** How many timers it has set so far. */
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

/** `behind`: the participant has not been sent the present time. `stale`: it may have changed since its last report. */
export type SyncState = 'current' | 'behind' | 'stale' | 'stale and behind';

export const isStale = (state: SyncState): boolean => state === 'stale' || state === 'stale and behind';
export const isBehind = (state: SyncState): boolean => state === 'behind' || state === 'stale and behind';

/** Tracks whether a participant in another process knows the time, and whether its last report still holds. */
export class Sync {
  /** The time that was last sent to the participant. */
  toldAt: Virtual;
  /** The time at which the participant became stale, if it is stale. */
  staleAt: Virtual | undefined;

  constructor(private readonly clock: { readonly now: Virtual }) {
    this.toldAt = clock.now;
  }

  /** `isAlsoStale`: the caller knows of a change that `markStale` was not called for. */
  stateIf(isAlsoStale: boolean): SyncState {
    const hasChanged = isAlsoStale || this.staleAt !== undefined;
    if (this.toldAt < this.clock.now) return hasChanged ? 'stale and behind' : 'behind';
    return hasChanged ? 'stale' : 'current';
  }

  markStale(): void {
    this.staleAt ??= this.clock.now;
  }

  markTold(): void {
    this.toldAt = this.clock.now;
  }

  /** A run sends the time, and brings back a report. */
  markRun(): void {
    this.markTold();
    this.staleAt = undefined;
  }
}
