import type { TimerListener } from '../time/timer-events';
import { Agenda } from './agenda';
import { coerceDelay, type Timeout, type TimeoutOwner } from './virtual-timeout';

/** Timers from earlier tests, which a queue takes over one by one as each becomes the next to fire. */
export interface Legacy {
  /** Gives up the first timer, if it is due before this time on the queue's clock. */
  takeBefore(time: number): { timeout: Timeout; due: number } | undefined;
}

/** Node's virtual timers. It fires a timer only when told to. */
export class TimerQueue implements TimeoutOwner {
  /** Pending timers that would keep a process alive. */
  referencedTimeouts = 0;
  referencedIntervals = 0;
  /** How many times a timer has been set or refreshed. */
  timersSet = 0;
  /** Called when the first referenced timer comes, or the last goes. */
  onKeepsAlive: ((keepsAlive: boolean) => void) | undefined;
  legacy: Legacy | undefined;
  private referenced = 0;
  private readonly agenda = new Agenda();
  private readonly byId = new Map<string, Timeout>();
  /** Who has the handles once this has ended. */
  private successor: TimeoutOwner | undefined;

  constructor(
    private readonly clock: { readonly now: number },
    private readonly listener: TimerListener,
    /** Called before a timer is armed or cleared from outside. */
    private readonly onChange: () => void,
    private readonly afterArming: () => unknown,
  ) {}

  get next(): Timeout | undefined {
    const older = this.legacy?.takeBefore(this.agenda.first?.due ?? Infinity);
    if (older) this.takeOver(older.timeout, older.due);
    return this.agenda.first;
  }

  /** All pending timers, soonest first. */
  pending(): Timeout[] {
    for (let older; (older = this.legacy?.takeBefore(Infinity));) this.takeOver(older.timeout, older.due);
    return this.agenda.all();
  }

  arm(timeout: Timeout): void {
    // One that is new, and not refreshed, comes from code that has outlived its test.
    if (this.successor) return timeout.due > 0 ? this.successor.arm(timeout) : undefined;
    this.onChange();
    if (!timeout.isPending) this.tally(timeout, 1);
    this.agenda.put(timeout, this.clock.now);
    timeout._destroyed = false;
    this.timersSet++;
    this.listener.onTimer('set', 'Node', timeout, this.clock.now);
    this.afterArming();
  }

  /** Takes over a timer that an earlier test has left. */
  inherit(timeout: Timeout, dueIn: number): void {
    this.takeOver(timeout, this.clock.now + dueIn);
    this.afterArming();
  }

  cancel(timeout: Timeout): void {
    if (this.successor) return this.successor.cancel(timeout);
    this.onChange();
    if (timeout.isPending) this.listener.onTimer('cleared', 'Node', timeout, this.clock.now);
    timeout.cleared = true;
    timeout._idleTimeout = -1;
    this.remove(timeout);
    this.retire(timeout);
  }

  setRef(timeout: Timeout, ref: boolean): void {
    if (timeout.isPending) this.tally(timeout, -1);
    timeout.referenced = ref;
    if (timeout.isPending) this.tally(timeout, 1);
  }

  publishId(timeout: Timeout): void {
    timeout.hasPublicId = true;
    if (!timeout._destroyed) this.byId.set(String(timeout.asyncId()), timeout);
  }

  findById(id: number | string): Timeout | undefined {
    return this.byId.get(String(id));
  }

  /** Fires the next timer at the present time. What its callback throws comes out of here. */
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

  /** Drops every timer, and gives those that were pending. Handles stay safe to use. */
  end(successor: TimeoutOwner): Timeout[] {
    this.successor = successor;
    const pending = this.pending();
    for (const timeout of pending) this.agenda.remove(timeout);
    return pending;
  }

  private takeOver(timeout: Timeout, due: number): void {
    timeout.owner = this;
    timeout.isInherited = true;
    this.tally(timeout, 1);
    this.agenda.put(timeout, Math.max(0, due) - timeout.delay);
    if (timeout.hasPublicId) this.publishId(timeout);
  }

  /** As in Node, an interval goes behind the timers that its callback set. */
  private afterFiring(timeout: Timeout): void {
    if (timeout._repeat && timeout._idleTimeout !== -1 && !this.successor) {
      if (!timeout.isPending) this.tally(timeout, 1);
      timeout.delay = timeout._idleTimeout = coerceDelay(timeout._repeat);
      this.agenda.put(timeout, this.clock.now);
    } else if (timeout.kind === 'interval' || !timeout.isPending) {
      this.remove(timeout);
      this.retire(timeout);
    }
  }

  private remove(timeout: Timeout): void {
    if (timeout.isPending) this.tally(timeout, -1);
    this.agenda.remove(timeout);
  }

  private retire(timeout: Timeout): void {
    timeout._destroyed = true;
    if (this.byId.size > 0) this.byId.delete(String(timeout.asyncId()));
  }

  private tally({ kind, referenced, isInherited }: Timeout, change: number): void {
    if (!referenced) return;
    this.referenced += change;
    if (this.referenced === Math.max(0, change)) this.onKeepsAlive?.(change > 0);
    if (isInherited) return;
    if (kind === 'timeout') this.referencedTimeouts += change;
    else this.referencedIntervals += change;
  }
}
