import type { TimerListener } from '../time/timer-events';
import { TimerSchedule } from './timer-schedule';
import { coerceDelay, type Timeout, type TimeoutOwner } from './virtual-timeout';

/** Timers from earlier tests. A queue takes each over only when it is the next to fire, since there may be thousands. */
export interface Leftovers {
  /** Removes and returns the first timer, if it is due before this time on the queue's clock. */
  takeBefore(time: number): { timeout: Timeout; due: number } | undefined;
}

/** Node's virtual timers. A timer fires only when `fireNext` is called. */
export class TimerQueue implements TimeoutOwner {
  /** Pending timers that would keep a process alive. */
  referencedTimeouts = 0;
  referencedIntervals = 0;
  /** How many times a timer has been set or refreshed. */
  timersSet = 0;
  /** Called when the number of referenced timers leaves zero or returns to zero. */
  onKeepsAlive: ((keepsAlive: boolean) => void) | undefined;
  private leftovers: Leftovers | undefined;
  private referenced = 0;
  private readonly schedule = new TimerSchedule();
  /** Owns the handles once this queue has ended. */
  private successor: TimeoutOwner | undefined;

  constructor(
    private readonly clock: { readonly now: number },
    private readonly listener: TimerListener,
    /** Called before the code under test sets, refreshes or clears a timer. */
    private readonly onChange: () => void,
    private readonly afterArming: () => unknown,
  ) {}

  get next(): Timeout | undefined {
    return this.schedule.first;
  }

  get nextDue(): number {
    return this.next?.due ?? Infinity;
  }

  /** All pending timers, soonest first. It takes over all leftover timers, so that `due` is on this clock. */
  pending(): Timeout[] {
    while (this.takeOverLeftover(Infinity));
    return this.schedule.all();
  }

  arm(timeout: Timeout): void {
    // Once the queue has ended, a refresh still works. A new timer is dropped, since its code has outlived the test.
    if (this.successor) return timeout.due > 0 ? this.successor.arm(timeout) : undefined;
    this.onChange();
    if (!timeout.isPending) this.count(timeout, 1);
    this.schedule.put(timeout, this.clock.now);
    timeout._destroyed = false;
    this.timersSet++;
    this.listener.onTimer('set', 'Node', timeout, this.clock.now);
    this.takeOverLeftover();
    this.afterArming();
  }

  /** Call it again when a timer has been added to `leftovers`. */
  borrow(leftovers: Leftovers | undefined): void {
    this.leftovers = leftovers;
    this.takeOverLeftover();
    this.afterArming();
  }

  /** Takes over a timer from the clock that this one replaces. */
  inherit(timeout: Timeout, dueIn: number): void {
    this.takeOver(timeout, this.clock.now + dueIn);
    this.afterArming();
  }

  cancel(timeout: Timeout): void {
    if (this.successor) return this.successor.cancel(timeout);
    this.onChange();
    if (timeout.isPending) this.listener.onTimer('cleared', 'Node', timeout, this.clock.now);
    this.remove(timeout);
    this.takeOverLeftover();
  }

  setRef(timeout: Timeout, ref: boolean): void {
    if (timeout.isPending) this.count(timeout, -1);
    timeout.referenced = ref;
    if (timeout.isPending) this.count(timeout, 1);
  }

  /** Fires the next timer at the present time. Throws what the callback throws. */
  fireNext(): void {
    const timeout = this.next!;
    if (timeout.kind === 'timeout') this.remove(timeout);
    this.listener.onTimer('fired', 'Node', timeout, this.clock.now);
    try {
      timeout.runInAsyncScope(timeout.callback, timeout, ...timeout.args);
    } finally {
      this.afterFiring(timeout);
    }
  }

  /** Drops every timer, and returns those that were pending. Their handles stay safe to use. */
  end(successor: TimeoutOwner): Timeout[] {
    this.successor = successor;
    const pending = this.pending();
    for (const timeout of pending) {
      this.schedule.remove(timeout);
      timeout.unlistId();
    }
    return pending;
  }

  /** Call it whenever the first timer may have become a later one, so that no leftover timer is due before `next`. */
  private takeOverLeftover(before = this.nextDue): boolean {
    const leftover = this.leftovers?.takeBefore(before);
    if (leftover) this.takeOver(leftover.timeout, leftover.due);
    return !!leftover;
  }

  private takeOver(timeout: Timeout, due: number): void {
    timeout.owner = this;
    timeout.isInherited = true;
    this.count(timeout, 1);
    this.schedule.put(timeout, Math.max(0, due) - timeout.delay);
    timeout.listId();
  }

  /** As in Node, an interval goes behind the timers that its callback set. */
  private afterFiring(timeout: Timeout): void {
    if (timeout.repeats && !this.successor) {
      if (!timeout.isPending) this.count(timeout, 1);
      timeout.delay = timeout._idleTimeout = coerceDelay(timeout._repeat);
      this.schedule.put(timeout, this.clock.now);
    } else if (timeout.kind === 'interval' || !timeout.isPending) {
      this.remove(timeout);
      timeout.retire();
    }
    this.takeOverLeftover();
  }

  private remove(timeout: Timeout): void {
    if (timeout.isPending) this.count(timeout, -1);
    this.schedule.remove(timeout);
  }

  private count({ kind, referenced, isInherited }: Timeout, change: number): void {
    if (!referenced) return;
    this.referenced += change;
    if (this.referenced === Math.max(0, change)) this.onKeepsAlive?.(change > 0);
    if (isInherited) return;
    if (kind === 'timeout') this.referencedTimeouts += change;
    else this.referencedIntervals += change;
  }
}
