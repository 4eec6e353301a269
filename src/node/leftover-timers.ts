import { inCleanScope } from '../time/clean-scope';
import { MAX_DELAY_MS, native, setInternalTimeout } from '../time/natives';
import type { Leftovers } from './timer-queue';
import { TimerSchedule } from './timer-schedule';
import { followedTime } from './globals/stand-in';
import { drainJobs } from './internals';
import type { ThreadClock } from './thread-clock';
import type { Timeout, TimeoutOwner } from './virtual-timeout';

/**
 * The timers that have outlived their tests. They run in real time, where they never keep the process alive, or on the
 * clock of a test that borrows them. They share one real timer, so lending them costs the same for any number.
 */
export class LeftoverTimers implements Leftovers, TimeoutOwner {
  private readonly schedule = new TimerSchedule();
  private borrower: ThreadClock | undefined;
  /** The schedule's time minus the borrower's time, or minus real time while there is no borrower. */
  private offset = 0;
  private alarm: { readonly handle: NodeJS.Timeout; readonly due: number } | undefined;

  private get now(): number {
    return this.offset + (this.borrower?.keeper.now ?? native.now());
  }

  add(timeout: Timeout, dueIn: number): void {
    timeout.owner = this;
    timeout._destroyed = false;
    timeout.listId();
    this.schedule.put(timeout, this.now + dueIn - timeout.delay);
    if (this.borrower) this.borrower.queue.borrow(this);
    else this.setAlarm();
  }

  /** A timer that is refreshed moves to the fake clock that is in use, if there is one. */
  arm(timeout: Timeout): void {
    const time = followedTime();
    if (!time || time.ended) return this.add(timeout, timeout.delay);
    this.schedule.remove(timeout);
    timeout.owner = time.queue;
    timeout.isInherited = false;
    time.queue.arm(timeout);
    timeout.listId();
  }

  cancel(timeout: Timeout): void {
    this.schedule.remove(timeout);
  }

  setRef(timeout: Timeout, ref: boolean): void {
    timeout.referenced = ref;
  }

  lendTo(time: ThreadClock): void {
    this.follow(time);
    time.queue.borrow(this);
  }

  /** Returns to real time, if this clock is the borrower. The time that the clock has skipped still counts as passed. */
  takeBackFrom(time: ThreadClock): void {
    if (this.borrower !== time) return;
    time.queue.borrow(undefined);
    this.follow(undefined);
    this.setAlarm();
  }

  takeBefore(time: number): { timeout: Timeout; due: number } | undefined {
    const timeout = this.schedule.first;
    if (!timeout || timeout.due - this.offset >= time) return undefined;
    this.schedule.remove(timeout);
    return { timeout, due: timeout.due - this.offset };
  }

  private follow(borrower: ThreadClock | undefined): void {
    const { now } = this;
    this.stopAlarm();
    this.borrower = borrower;
    this.offset += now - this.now;
  }

  private stopAlarm(): void {
    native.clearTimeout(this.alarm?.handle);
    this.alarm = undefined;
  }

  private setAlarm(): void {
    const due = this.schedule.first?.due ?? Infinity;
    if (this.borrower || due >= (this.alarm?.due ?? Infinity)) return;
    this.stopAlarm();
    const delay = Math.min(Math.max(1, Math.ceil(due - this.now)), MAX_DELAY_MS);
    this.alarm = { handle: inCleanScope(() => setInternalTimeout(() => this.fireDue(), delay)).unref(), due };
  }

  private fireDue(): void {
    const { now } = this;
    this.alarm = undefined;
    try {
      for (let next = this.schedule.first; next && next.due <= now && !this.borrower; next = this.schedule.first) {
        this.schedule.remove(next);
        if (next.repeats) this.add(next, next._repeat!);
        else next.retire();
        next.runInAsyncScope(next.callback, next, ...next.args);
        if (!drainJobs()) break;
      }
    } finally {
      this.setAlarm();
    }
  }
}
