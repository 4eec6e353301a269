import type { Virtual } from './units';

/** `behind`: it has not been told the time. `stale`: something may have happened there that it has not reported. */
export type SyncState = 'current' | 'behind' | 'stale' | 'stale and behind';

export const isStale = (state: SyncState): boolean => state === 'stale' || state === 'stale and behind';
export const isBehind = (state: SyncState): boolean => state === 'behind' || state === 'stale and behind';

/** How far a participant in another process and the clock know of each other. */
export class Sync {
  /** The time that it was last told. */
  toldAt: Virtual;
  /** The time at which it turned stale, if it is. */
  staleAt: Virtual | undefined;

  constructor(private readonly clock: { readonly now: Virtual }) {
    this.toldAt = clock.now;
  }

  /** The state, given whether something that is not marked here has made it stale. */
  stateIf(isAlsoStale: boolean): SyncState {
    const hasNews = isAlsoStale || this.staleAt !== undefined;
    if (this.toldAt < this.clock.now) return hasNews ? 'stale and behind' : 'behind';
    return hasNews ? 'stale' : 'current';
  }

  markStale(): void {
    this.staleAt ??= this.clock.now;
  }

  markTold(): void {
    this.toldAt = this.clock.now;
  }

  /** A run tells it the time, and brings a report. */
  markRun(): void {
    this.markTold();
    this.staleAt = undefined;
  }
}
