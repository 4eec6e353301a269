import { inCleanScope } from '../time/clean-scope';
import { MAX_DELAY_MS, native, setOwnTimeout } from '../time/natives';
import type { Pace, RunningClock } from '../time/pace';

/** Calls back when the running clock reaches the next due time. It is off while the clock is stopped. */
export class Alarm {
  private timer: NodeJS.Timeout | undefined;
  private setFor: { readonly due: number; readonly pace: Pace } | undefined;

  constructor(
    private readonly clock: () => RunningClock | undefined,
    private readonly nextDue: () => number,
    private readonly onDue: () => void,
  ) {}

  /** Call it when the clock's offset or the next due time has changed. */
  update(): void {
    const clock = this.clock();
    if (!clock) return this.setFor && this.stop();
    const due = this.nextDue();
    if (this.setFor?.pace === clock.pace && this.setFor.due <= due) return;
    this.stop();
    if (clock.pace.isUnconfirmed || due === Infinity) return;
    this.setFor = { due, pace: clock.pace };
    const ms = due <= clock.now() ? 0 : Math.min(Math.ceil(clock.realDelayUntil(due)), MAX_DELAY_MS);
    this.timer = inCleanScope(() => setOwnTimeout(this.ring, ms)).unref();
  }

  stop(): void {
    native.clearTimeout(this.timer);
    this.setFor = undefined;
  }

  private readonly ring = (): void => {
    this.setFor = undefined;
    try {
      if (this.nextDue() <= (this.clock()?.now() ?? -Infinity)) this.onDue();
    } finally {
      this.update();
    }
  };
}
