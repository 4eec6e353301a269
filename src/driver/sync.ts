import type { Virtual } from './units';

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
