import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Observer } from '../time/time';
import type { Driver } from './driver';
import type { Looks } from './goal';

/** Says when a matcher's observer looks: after each change, and once more when all has settled. */
export class Watch {
  /** The version that it last looked at, the pauses that the driver had made by then, and whether all had settled. */
  private seen = { version: -1, pauses: 0, isSettled: false };
  private isAsync = false;
  private lastLook = 0;
  private looking: { timersSet: number } | undefined;

  constructor(
    private readonly observer: Observer,
    private readonly driver: Driver,
    /** Counts the times that anything has asked for time. */
    private readonly timersSet: () => number,
    private readonly ioGrace: number,
  ) {}

  private get version(): number {
    return this.observer.watches === 'page' ? this.driver.tally.remoteRuns : this.driver.tally.changes;
  }

  looks(): Looks {
    const age = native.now() - this.lastLook;
    const isDueWhileWaiting = !this.looking && age >= LIMITS.recheckMs;
    return { watches: this.observer.watches, next: this.next(age), isDueWhileWaiting };
  }

  look(isSettled: boolean): void {
    this.seen = { version: this.version, pauses: this.driver.tally.pauses, isSettled };
    this.lastLook = native.now();
    const timersSet = this.timersSet();
    const result = this.observer.look();
    if (!result) return;
    this.isAsync = true;
    this.looking = { timersSet };
    void result.then(() => {
      this.looking = undefined;
      this.lastLook = native.now();
      this.driver.wake();
    });
  }

  private next(age: number): Looks['next'] {
    const { looking, seen } = this;
    const isOfPage = this.observer.watches === 'page';
    if (looking) {
      // Time waits for a look, unless that look may itself be waiting for time.
      const patience = Math.max(this.ioGrace, LIMITS.noticeMs) * (isOfPage ? LIMITS.gracesPerChain : 1);
      return age < patience && (isOfPage || looking.timersSet === this.timersSet()) ? 'under way' : 'not yet';
    }
    // An async look is costly, so it waits until all has settled, unless another timer would come first.
    if (seen.version !== this.version) return this.isAsync && !isOfPage ? 'before a timer' : 'now';
    return !isOfPage && seen.pauses !== this.driver.tally.pauses && !seen.isSettled ? 'when settled' : 'not yet';
  }
}
