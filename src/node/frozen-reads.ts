import { LIMITS } from '../time/limits';
import { native } from '../time/natives';

const SUSPICIOUS_READS = 10_000;
const HOPELESS_READS = 500_000;

/** Ends a loop that waits for a frozen clock to move. It would block the worker for good, its test timeout included. */
export class FrozenReads {
  private reads = 0;
  private since = 0;

  count(): void {
    if (++this.reads < SUSPICIOUS_READS) return;
    if (this.reads === SUSPICIOUS_READS) {
      this.since = native.now();
      native.setTimeout(() => (this.reads = 0)).unref();
    }
    if (this.reads < HOPELESS_READS || native.now() - this.since < LIMITS.busyWaitMs) return;
    this.reads = 0;
    throw new Error(
      'This code keeps reading the time without letting the event loop run. Time is virtual, and cannot move during ' +
        `a busy wait. Await a timer instead, or put this file in fakeClock.keepReal.`,
    );
  }
}
