import { existsSync, readFileSync } from 'node:fs';
import { toPath } from '../time/file-owner';
import { inCleanScope, MAX_DELAY_MS, native, setInternalTimeout } from '../time/natives';
import type { Callback } from '../time/time';
import type { ThreadClock } from './thread-clock';
import type { Leftovers } from './timer-queue';
import { TimerSchedule } from './timer-schedule';
import { followedTime } from './globals/stand-in';
import { drainJobs } from './internals';
import type { Timeout, TimeoutOwner } from './virtual-timeout';

/**
 * The timers that have outlived their tests. They run in real time, where they never keep the process alive, or on the
 * clock of a test that borrows them. They share one real timer, so lending them costs the same for any number.
 */
class LeftoverTimers implements Leftovers, TimeoutOwner {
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

const leftovers = new LeftoverTimers();

/** Puts the timers that earlier tests have left on a clock, so that they fire in order when that clock jumps. */
export const inheritSurvivors = (time: ThreadClock): void => leftovers.lendTo(time);

/** Ends a clock's timers. Those for which `goesOn` is true continue in real time, and the rest are dropped. */
export function handToRealTime(time: ThreadClock, goesOn: (timeout: Timeout) => boolean): void {
  leftovers.takeBackFrom(time);
  const { now } = time.keeper;
  for (const timeout of time.queue.end(leftovers).filter(goesOn)) leftovers.add(timeout, timeout.due - now);
}

// A callback may have a `toString` or a `name` of its own.
const sourceOf = (callback: Callback): string => Function.prototype.toString.call(callback);
const isBound = ({ name }: { name: unknown }): boolean => typeof name === 'string' && name.startsWith('bound ');

/** Detects a promise's `resolve`, which would let the code of the ended test go on. */
const isResolver = (callback: Callback): boolean => !callback.name && sourceOf(callback).includes('[native code]');

const sources = new Map<string, string>();

/** Only its text can tell a library's own callback from one that the test has passed in: the stack is the same. */
function isDefinedIn(file: string, callback: Callback): boolean {
  if (!sources.has(file)) sources.set(file, existsSync(file) ? readFileSync(file, 'utf8') : '');
  return isBound(callback) || sources.get(file)!.includes(sourceOf(callback));
}

/**
 * A library's timer outlives the test unless it may call the test's code. It may if it resolves a promise, or if it is
 * a referenced timeout that the test's file caused by passing a callback or by calling a plain function (a debounce).
 */
export function outlivesTest(timeout: Timeout, testFile: string): boolean {
  const { ownership, callback, kind, referenced, origin } = timeout;
  if (timeout.isInherited) return true;
  if (ownership !== 'library' || isResolver(callback)) return ownership === 'kept';
  if (kind === 'interval' || !referenced || origin.file !== toPath(testFile)) return true;
  return !!origin.library?.isMethodCall && isDefinedIn(origin.library.file, callback);
}
