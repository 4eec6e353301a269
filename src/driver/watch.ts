import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Observer } from '../time/time';

/** What a watch needs to know of the clock. */
export interface WatchHost {
  /** Changes when what the observer watches may have changed. */
  version(observer: Observer): number;
  armings(): number;
  slowLookMs: number;
  wake(): void;
}

/** Looks at something between the driver's steps. Each method gives whether it has begun a look. */
export interface Watcher {
  readonly watches: Observer['watches'];
  /** A look is under way, and time waits for it. */
  readonly holdsTime: boolean;
  /** Something other than a timer has had a turn. */
  disturb(): void;
  lookAfterChange(timerIsDue: boolean): boolean;
  /** Time is about to move, or a goal to end. */
  lookWhenSettled(): boolean;
  /** Time cannot move. */
  lookWhileWaiting(): boolean;
}

/** Decides when an observer looks: after each change, and once more when all has settled. */
export class Watch implements Watcher {
  private seen = -1;
  private seenSettled = -1;
  private isAsync = false;
  private calmSinceLook = false;
  private lastLook = 0;
  private looking: { armings: number } | undefined;

  constructor(
    private readonly observer: Observer,
    private readonly host: WatchHost,
  ) {}

  get watches(): Observer['watches'] {
    return this.observer.watches;
  }

  /** Time waits for an async look, unless that look may itself be waiting for time. */
  get holdsTime(): boolean {
    if (!this.looking) return false;
    if (this.observer.watches === 'page')
      return native.now() - this.lastLook < LIMITS.slowLooksAtPage * this.host.slowLookMs;
    return this.looking.armings === this.host.armings() && native.now() - this.lastLook < this.host.slowLookMs;
  }

  disturb(): void {
    this.calmSinceLook = false;
  }

  /** An async look is costly, so it waits until all has settled, unless another timer would come first. */
  lookAfterChange(timerIsDue: boolean): boolean {
    if (this.seen === this.host.version(this.observer)) return false;
    return (!this.isAsync || timerIsDue || this.observer.watches === 'page') && this.look();
  }

  lookWhenSettled(): boolean {
    const version = this.host.version(this.observer);
    if (this.seenSettled === version) return false;
    this.seenSettled = version;
    const hasSeenAll = this.seen === version && (this.calmSinceLook || this.observer.watches === 'page');
    return !hasSeenAll && this.look();
  }

  lookWhileWaiting(): boolean {
    return native.now() - this.lastLook >= LIMITS.idleLookMs && this.look();
  }

  private look(): boolean {
    if (this.looking) return false;
    this.seen = this.host.version(this.observer);
    this.calmSinceLook = true;
    this.lastLook = native.now();
    const armings = this.host.armings();
    const result = this.observer.look();
    if (result) {
      this.isAsync = true;
      this.looking = { armings };
      void result.then(() => {
        this.looking = undefined;
        this.lastLook = native.now();
        this.host.wake();
      });
    }
    return true;
  }
}
