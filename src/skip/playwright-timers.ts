import { VirtualTime } from '../clock/virtual-time';
import type { Real, Virtual } from '../driver/units';
import { Alarm } from '../node/alarm';
import { OwnTimer } from '../playwright/own-timers';
import { native } from '../time/natives';

/** One of Playwright's own timers, on the clock. */
export interface ClockedTimer {
  readonly timer: OwnTimer;
  due: Virtual;
  /** It does not fire before then, however far the clock is. */
  notBefore: Real;
  readonly onFire: (() => void) | undefined;
}

/** Node's timers fire up to a millisecond early, and the clock is read a moment after Playwright's. */
const TOLERANCE_MS = 2;
const PRUNED_FROM = 100;

/** Fires Playwright's own timers by the clock. Until time is skipped or stands, that is when they fire anyway. */
export class PlaywrightTimers {
  /** While a wait has used up its time on the clock, and Playwright goes on looking in real time. */
  waitsInRealTime = 0;
  private readonly pending = new Set<ClockedTimer>();
  private readonly alarm: Alarm;

  constructor(private readonly time: VirtualTime) {
    const nextDue = (): number => Math.min(...this.firable().map(({ due }) => due));
    this.alarm = new Alarm(
      () => time.driver.running,
      nextDue,
      () => this.fireDue(),
    );
    time.paceListeners.push(() => {
      // The pages must hear of a skip before Playwright looks at them.
      queueMicrotask(() => this.fireDue());
      this.alarm.update();
    });
  }

  /** A timeout waits for real time too, since what the clock cannot see may yet meet its wait. */
  add(timer: OwnTimer, isTimeout: boolean, onFire?: () => void): ClockedTimer {
    const notBefore = isTimeout ? native.now() + timer.delay - TOLERANCE_MS : 0;
    const clocked = { timer, due: this.time.now() + timer.delay, notBefore, onFire };
    if (this.pending.size > PRUNED_FROM) this.firable();
    this.pending.add(clocked);
    timer.take(() => this.onRealDue(clocked));
    if (this.time.driver.running?.isStanding) this.alarm.update();
    return clocked;
  }

  /** Call it when `due` or `notBefore` has been changed. */
  update(): void {
    this.alarm.update();
  }

  fire(clocked: ClockedTimer): void {
    if (!this.pending.delete(clocked) || clocked.timer.isCleared) return;
    clocked.onFire?.();
    clocked.timer.fire();
  }

  stop(): void {
    this.alarm.stop();
  }

  private onRealDue(clocked: ClockedTimer): void {
    const { driver, ended } = this.time;
    const isLook = clocked.timer.purpose === 'retry' && this.waitsInRealTime > 0 && !driver.lead.isCatchingUp;
    const isDue = driver.now >= clocked.due - TOLERANCE_MS && native.now() >= clocked.notBefore;
    if (isDue || isLook || ended || !driver.running) this.fire(clocked);
    else this.alarm.update();
  }

  private firable(): ClockedTimer[] {
    for (const clocked of this.pending) if (clocked.timer.isCleared) this.pending.delete(clocked);
    return [...this.pending].filter(({ notBefore }) => notBefore <= native.now());
  }

  private fireDue(): void {
    const now = this.time.now();
    const { pace } = this.time.driver.lead;
    if (pace && !pace.isUnconfirmed) for (const clocked of this.firable()) if (clocked.due <= now) this.fire(clocked);
  }
}
