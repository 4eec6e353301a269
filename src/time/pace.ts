// This runs in pages too.

/** How a clock that runs by itself stands to real time. Each process works out the present from it. */
export interface Pace {
  /** The real epoch milliseconds at virtual time 0. */
  readonly origin: number;
  /** The whole milliseconds by which it is ahead of real time. */
  readonly shift: number;
  /** It stands at this time until real time, with the shift, has got there. */
  readonly floor: number;
  /** The part of the shift that real time has yet to make up, before the outside may be spoken to. */
  readonly lead: number;
  /** Some have yet to hear of the last skip, and could get a message from the future. Until they have, no timer fires. */
  readonly isUnconfirmed?: boolean;
  /** Counts up, since an older pace may arrive later. */
  readonly version: number;
}

/** The real clocks of a thread. */
export interface RealClocks {
  /** Monotonic milliseconds. */
  readonly now: () => number;
  readonly dateNow: () => number;
  /** The epoch milliseconds at which `now` was 0, if known. The system's date may have been set since. */
  readonly timeOrigin?: number;
}

/** One thread's reading of a clock that runs by itself. It never goes back. */
export class RunningClock {
  /** The real epoch milliseconds at monotonic time 0. */
  private readonly base: number;
  /** This thread may have got past the pace's floor before it was told. */
  private floor = 0;
  private dateFloor = 0;

  constructor(
    private readonly real: RealClocks,
    public pace: Pace,
    notBefore = pace.floor,
  ) {
    const measured = real.dateNow() - real.now();
    this.base = Math.abs((real.timeOrigin ?? Infinity) - measured) < 2 ? real.timeOrigin! : measured;
    this.floor = this.dateFloor = Math.max(notBefore, pace.floor);
  }

  get isStanding(): boolean {
    return this.unfloored(this.real.now()) < this.floor;
  }

  /** Whether the outside must not be spoken to yet. */
  get isAhead(): boolean {
    return this.pace.lead > 0 || this.unfloored(this.real.now()) < this.pace.floor;
  }

  now(realNow = this.real.now()): number {
    return Math.max(this.floor, this.unfloored(realNow));
  }

  /** The present for `Date`, which with no shift agrees with other processes to the millisecond. */
  dateTime(): number {
    return Math.max(this.dateFloor, this.real.dateNow() - this.pace.origin + this.pace.shift);
  }

  /** The real time until it shows `time`, or goes on from there. */
  realDelayUntil(time: number): number {
    return Math.max(0, time - this.unfloored(this.real.now()));
  }

  /** The real time until it goes on. */
  get standsFor(): number {
    return this.realDelayUntil(this.floor);
  }

  set(pace: Pace): void {
    this.floor = Math.max(this.now(), pace.floor);
    this.dateFloor = Math.max(this.dateTime(), pace.floor);
    this.pace = pace;
  }

  private unfloored(realNow: number): number {
    return this.base - this.pace.origin + realNow + this.pace.shift;
  }
}
