import type { VirtualTime } from '../../clock/virtual-time';
import type { Real, Virtual } from '../../driver/units';
import { Alarm } from '../../node/running-alarm';
import type { PlaywrightTimer, Purpose } from '../../playwright/timers';
import { native } from '../../time/natives';

/** One of Playwright's timers, with its due time on the clock. */
export interface ClockedTimer {
  readonly timer: PlaywrightTimer;
  due: Virtual;
  /** The timer does not fire before this real time, however far ahead the clock is. */
  readonly notBefore: Real;
  readonly onFire: (() => void) | undefined;
}

/** Node's timers fire up to a millisecond early, and the clock is read a moment after Playwright's. */
const TOLERANCE_MS = 2;
const PRUNED_FROM = 100;

/** Fires Playwright's timers by the clock. Until the clock first jumps or pauses, that is when they would fire anyway. */
export class PlaywrightTimers {
  /** How many waits have used up their budget on the clock. Playwright goes on retrying those in real time. */
  waitsOutOfBudget = 0;
  /** Update this after changing a timer's `due`. */
  readonly alarm: Alarm;
  private readonly pending = new Set<ClockedTimer>();

  constructor(private readonly time: VirtualTime) {
    const nextDue = (): number => Math.min(...this.firable().map(({ due }) => due));
    this.alarm = new Alarm(() => time.driver.running, nextDue, this.fireDue.bind(this));
    time.offsetListeners.push(() => {
      // The pages must be notified of a jump before Playwright checks them.
      queueMicrotask(() => this.fireDue());
      this.alarm.update();
    });
  }

  /** A timeout waits for real time too, since something that we cannot detect may still end its wait. */
  addTimeout(timer: PlaywrightTimer): ClockedTimer {
    return this.add(timer, undefined, native.now() + timer.delay - TOLERANCE_MS);
  }

  add(timer: PlaywrightTimer, onFire?: () => void, notBefore: Real = 0): ClockedTimer {
    const clocked = { timer, due: this.time.now() + timer.delay, notBefore, onFire };
    if (this.pending.size > PRUNED_FROM) this.firable();
    this.pending.add(clocked);
    timer.take(() => this.onRealDue(clocked));
    if (this.time.driver.running?.isPaused) this.alarm.update();
    return clocked;
  }

  nextDue(purpose: Purpose): Virtual {
    const timers = [...this.pending].filter(({ timer }) => timer.purpose === purpose && !timer.isCleared);
    return Math.min(...timers.map(({ due }) => due));
  }

  private fire(clocked: ClockedTimer): void {
    if (!this.pending.delete(clocked) || clocked.timer.isCleared) return;
    clocked.onFire?.();
    clocked.timer.fire();
  }

  private onRealDue(clocked: ClockedTimer): void {
    const { driver, ended } = this.time;
    const isRealRetry = clocked.timer.purpose === 'retry' && this.waitsOutOfBudget > 0 && !driver.lead.isCatchingUp;
    const isDue = driver.now >= clocked.due - TOLERANCE_MS && native.now() >= clocked.notBefore;
    if (isDue || isRealRetry || ended || !driver.running) this.fire(clocked);
    else this.alarm.update();
  }

  private firable(): ClockedTimer[] {
    for (const clocked of this.pending) if (clocked.timer.isCleared) this.pending.delete(clocked);
    return [...this.pending].filter(({ notBefore }) => notBefore <= native.now());
  }

  private fireDue(): void {
    const now = this.time.now();
    const { offset } = this.time.driver.lead;
    if (offset && !offset.isUnconfirmed)
      for (const clocked of this.firable()) if (clocked.due <= now) this.fire(clocked);
  }
}
