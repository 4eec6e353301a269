import type { VirtualTime } from '../../clock/virtual-time';
import type { GoalOwner, SkipWaitGoal } from '../../driver/goal';
import type { PlaywrightTimer } from '../../playwright/timers';
import type { NetworkIdle } from '../policy';
import type { PlaywrightTimers } from './playwright-timers';

/** The timers of `networkidle` fire by themselves. A wait for them is a goal, which lets the driver jump to them. */
export class SkipNetworkIdle implements NetworkIdle {
  constructor(
    private readonly time: VirtualTime,
    private readonly timers: PlaywrightTimers,
  ) {}

  add(timer: PlaywrightTimer): void {
    this.timers.add(timer, () => (this.time.work.loop.hasQueuedWork = true));
    this.time.driver.wake();
  }

  beginWait(): () => void {
    const owner: GoalOwner = { goal: () => this.goal(), finish() {} };
    this.time.driver.add(owner);
    return () => this.time.driver.remove(owner);
  }

  private goal(): SkipWaitGoal {
    const due = this.time.driver.running ? this.timers.nextDue('network idle') : Infinity;
    const wantsTime = due < Infinity;
    return { kind: 'wait', limit: Infinity, startedAt: 0, since: 0, wantsTime, retriesAt: due, resumesAt: due };
  }
}
