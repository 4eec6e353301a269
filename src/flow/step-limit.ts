import type { VirtualTime } from '../clock/virtual-time';
import type { OwnTimer } from '../playwright/own-timers';
import { Wait, type WaitHost } from './wait';

/** The timeout of a `test.step`. What the clock's methods skip does not count, since nobody waits for that. */
export class StepLimit extends Wait {
  private readonly time: VirtualTime;
  private skipped = 0;
  private skippingSince: number | undefined;

  constructor(host: WaitHost, timeout: OwnTimer) {
    super(host, timeout.delay);
    this.time = host.time;
    timeout.onCleared(() => this.end());
    // A timer that fires by itself is never cleared.
    timeout.take(() => timeout.fire());
  }

  protected override get deadline(): number {
    const now = this.time.now();
    const isSkipping = this.time.driver.goals.some((goal) => goal.advance && !goal.isBrisk);
    this.skipped += now - (this.skippingSince ?? now);
    this.skippingSince = isSkipping ? now : undefined;
    return isSkipping ? Infinity : super.deadline + this.skipped;
  }
}
