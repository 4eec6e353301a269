// This runs in pages too.

const SUSPICIOUS_READS = 10_000;

export interface RealThread {
  now(): number;
  /** Calls back once the thread has had a turn of its event loop. */
  afterTurn(callback: () => void): void;
}

/** Lets time pass at real speed for a loop that keeps reading the time. The loop would otherwise block the thread for good. */
export class BusyWaits {
  private reads = 0;
  /** The real time up to which the clock has been moved for the loop. */
  private movedUntil = 0;

  constructor(
    private readonly real: RealThread,
    private graceMs: number,
    private readonly advance: (ms: number) => void,
  ) {}

  countRead(): void {
    if (++this.reads < SUSPICIOUS_READS) return;
    if (this.reads === SUSPICIOUS_READS) {
      this.movedUntil = this.real.now() + this.graceMs;
      this.real.afterTurn(() => this.reset());
    }
    const passed = Math.floor(this.real.now() - this.movedUntil);
    if (passed < 1) return;
    // Code that has waited like this once is likely to again.
    this.graceMs = 0;
    this.movedUntil += passed;
    this.advance(passed);
  }

  reset(): void {
    this.reads = 0;
  }
}
