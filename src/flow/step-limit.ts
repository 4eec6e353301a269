import type { Driver } from '../driver/driver';
import type { OwnTimer } from '../playwright/own-timers';
import { Wait, type WaitHost } from './wait';

/** The timeout of a `test.step`. What the clock's methods skip does not count, since nobody waits for that. */
export class StepLimit extends Wait {
  private readonly driver: Driver;
  private readonly skippedBefore: number;

  constructor(host: WaitHost, timeout: OwnTimer) {
    super(host, timeout.delay);
    this.driver = host.time.driver;
    this.skippedBefore = this.driver.advancedByMethodsMs;
    timeout.onEnded(() => this.end());
  }

  protected override get deadline(): number {
    return this.driver.isAdvancing ? Infinity : super.deadline + this.driver.advancedByMethodsMs - this.skippedBefore;
  }
}
