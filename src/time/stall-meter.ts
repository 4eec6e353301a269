import { native } from './natives';
import type { Time } from './time';

/** Measures the longest stretch of real time in which the event loop could not get to a timer. */
export class StallMeter {
  private longest = 0;
  private lastSample = this.busyTime();
  private readonly timer = native.setInterval(() => (this.test.ended ? this.stop() : this.sample()), 1);

  constructor(private readonly test: Pick<Time, 'ended'>) {}

  /** Makes the loop turn. Virtual timers otherwise fire back to back, which would look like one long stall. */
  giveTurn(): void {
    native.setImmediate(() => this.sample());
  }

  /** Returns the longest stall, in milliseconds. */
  stop(): number {
    native.clearInterval(this.timer);
    this.sample();
    return Math.round(this.longest * 10) / 10;
  }

  private sample(): void {
    const now = this.busyTime();
    this.longest = Math.max(this.longest, now - this.lastSample);
    this.lastSample = now;
  }

  /** Time spent waiting for events is no stall, however late a busy machine ends the wait. */
  private busyTime(): number {
    return native.now() - native.idleTime();
  }
}
