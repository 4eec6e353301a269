import { inCleanScope, MAX_DELAY_MS, native, setInternalTimeout } from '../time/natives';
import type { ClockOffset, RunningClock } from '../time/running-clock';

/** Calls back when the running clock reaches the next due time. It is off while the clock is stopped. */
export class Alarm {
  private timer: NodeJS.Timeout | undefined;
  private setFor: { readonly due: number; readonly offset: ClockOffset } | undefined;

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
    if (this.setFor?.offset === clock.offset && this.setFor.due <= due) return;
    this.stop();
    if (clock.offset.isUnconfirmed || due === Infinity) return;
    this.setFor = { due, offset: clock.offset };
    const ms = due <= clock.now() ? 0 : Math.min(Math.ceil(clock.realDelayUntil(due)), MAX_DELAY_MS);
    this.timer = inCleanScope(() => setInternalTimeout(this.ring, ms)).unref();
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
