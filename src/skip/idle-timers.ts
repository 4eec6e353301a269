import { VirtualTime } from '../clock/virtual-time';
import type { GoalOwner, SkipWaitGoal } from '../driver/goal';
import type { Virtual } from '../driver/units';
import { OwnTimer } from '../playwright/own-timers';
import { type ClockedTimer, PlaywrightTimers } from './playwright-timers';

/** The half second of `networkidle`, which is worth skipping only while it may be waited for. */
export class IdleTimers implements GoalOwner {
  private readonly waiters = new Set<object>();
  private pending: ClockedTimer[] = [];

  constructor(
    private readonly time: VirtualTime,
    private readonly timers: PlaywrightTimers,
  ) {}

  /** Whether the network is idle, and only the half second is left. */
  get isCounting(): boolean {
    return this.due < Infinity;
  }

  private get due(): Virtual {
    return Math.min(...this.pending.flatMap(({ timer, due }) => (timer.isCleared ? [] : due)));
  }

  add(timer: OwnTimer): void {
    const onFire = (): unknown => (this.time.work.loop.hasQueuedWork = true);
    this.pending = [...this.pending.filter((each) => !each.timer.isCleared), this.timers.add(timer, false, onFire)];
    if (this.waiters.size > 0) this.time.driver.wake();
  }

  /** Gives the function that ends the wait. */
  beginWait(): () => void {
    const waiter = {};
    if (this.waiters.add(waiter).size === 1) this.time.driver.add(this);
    return () => this.waiters.delete(waiter) && this.waiters.size === 0 && this.time.driver.remove(this);
  }

  goal(): SkipWaitGoal {
    const due = this.time.driver.running ? this.due : Infinity;
    const common = { kind: 'wait', limit: Infinity, startedAt: 0, since: 0 } as const;
    return { ...common, wantsTime: due < Infinity, looksAt: due, resumesAt: due };
  }

  finish(): void {}
}
