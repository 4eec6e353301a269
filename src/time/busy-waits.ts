// This runs in pages too.

const SUSPICIOUS_READS = 10_000;

/** The real clock of the thread. */
export interface RealClock {
  now(): number;
  /** Calls back once the thread has had a turn of its event loop. */
  afterTurn(callback: () => void): void;
}

/** Lets time pass at its real pace for a loop that keeps reading it, which would else block the thread for good. */
export class BusyWaits {
  private reads = 0;
  /** The real time up to which the loop has had its virtual time. */
  private paidUntil = 0;

  constructor(
    private readonly real: RealClock,
    private patienceMs: number,
    private readonly slip: (ms: number) => void,
  ) {}

  countRead(): void {
    if (++this.reads < SUSPICIOUS_READS) return;
    if (this.reads === SUSPICIOUS_READS) {
      this.paidUntil = this.real.now() + this.patienceMs;
      this.real.afterTurn(() => this.reset());
    }
    const owed = Math.floor(this.real.now() - this.paidUntil);
    if (owed < 1) return;
    // Code that has waited like this once is likely to again.
    this.patienceMs = 0;
    this.paidUntil += owed;
    this.slip(owed);
  }

  reset(): void {
    this.reads = 0;
  }
}
