// This runs in pages too.

/** The running clock's offset from real time. Each process works out the present from this. */
export interface ClockOffset {
  /** The real epoch milliseconds at virtual time 0. */
  readonly origin: number;
  /** The whole milliseconds by which the clock is ahead of real time. */
  readonly shift: number;
  /** The clock is paused at this time until real time plus the shift has reached it. */
  readonly floor: number;
  /** The part of the shift that real time has to catch up with before an external service may be contacted. */
  readonly lead: number;
  /** Some participants have not received the last jump, and could get a message from the future. Until they have, no timer fires. */
  readonly isUnconfirmed?: boolean;
  /** Counts up, since an older offset may arrive after a newer one. */
  readonly version: number;
}

/** The real clocks of a thread. */
export interface RealClocks {
  /** Monotonic milliseconds. */
  readonly now: () => number;
  readonly dateNow: () => number;
  /** The epoch milliseconds at which `now` was 0, if known. */
  readonly timeOrigin?: number;
}

/** The real epoch milliseconds at monotonic time 0. `timeOrigin` is more precise, unless the system's date has been set. */
export function epochAtZero({ now, dateNow, timeOrigin = Infinity }: RealClocks): number {
  const measured = dateNow() - now();
  return Math.abs(timeOrigin - measured) < 2 ? timeOrigin : measured;
}

/** One thread's reading of the running clock. The reading never goes back. */
export class RunningClock {
  private readonly base: number;
  /** This thread's clock may have passed the offset's `floor` before the offset arrived. */
  private floor: number;
  private dateFloor: number;

  constructor(
    private readonly real: RealClocks,
    public offset: ClockOffset,
    notBefore = offset.floor,
  ) {
    this.base = epochAtZero(real);
    this.floor = this.dateFloor = Math.max(notBefore, offset.floor);
  }

  get isPaused(): boolean {
    return this.unfloored(this.real.now()) < this.floor;
  }

  /** Whether external services must not be contacted yet. */
  get isAhead(): boolean {
    return this.offset.lead > 0 || this.unfloored(this.real.now()) < this.offset.floor;
  }

  now(realNow = this.real.now()): number {
    return Math.max(this.floor, this.unfloored(realNow));
  }

  /** The present for `Date`, which with no shift agrees with other processes to the millisecond. */
  dateTime(): number {
    return Math.max(this.dateFloor, this.real.dateNow() - this.offset.origin + this.offset.shift);
  }

  /** The real time until the clock shows `time`, or goes on from there. */
  realDelayUntil(time: number): number {
    return Math.max(0, time - this.unfloored(this.real.now()));
  }

  /** The real time until the pause ends. */
  get pauseLeftMs(): number {
    return this.realDelayUntil(this.floor);
  }

  set(offset: ClockOffset): void {
    this.floor = Math.max(this.now(), offset.floor);
    this.dateFloor = Math.max(this.dateTime(), offset.floor);
    this.offset = offset;
  }

  private unfloored(realNow: number): number {
    return this.base - this.offset.origin + realNow + this.offset.shift;
  }
}
