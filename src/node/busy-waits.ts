import { LIMITS } from '../time/limits';
import { native } from '../time/natives';

const SUSPICIOUS_READS = 10_000;

/** Lets time pass at its real pace for a loop that keeps reading it, which would else block the worker for good. */
export class BusyWaits {
  private reads = 0;
  /** The real time up to which the loop has had its virtual time. */
  private paidUntil = 0;
  private patience: number = LIMITS.busyWaitMs;

  constructor(private readonly clock: { readonly now: number; slipTo(time: number): void }) {}

  countRead(): void {
    if (++this.reads < SUSPICIOUS_READS) return;
    if (this.reads === SUSPICIOUS_READS) {
      this.paidUntil = native.now() + this.patience;
      native.setTimeout(() => (this.reads = 0)).unref();
    }
    const owed = Math.floor(native.now() - this.paidUntil);
    if (owed < 1) return;
    // Code that has waited like this once is likely to again.
    this.patience = 0;
    this.paidUntil += owed;
    this.clock.slipTo(this.clock.now + owed);
  }
}
