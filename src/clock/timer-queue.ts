import { createClock } from '@sinonjs/fake-timers';
import { snap } from './duration';
import type { TimerListener } from './timer-events';
import type { Timeout, TimeoutOwner } from './virtual-timeout';

/** An entry of fake-timers' binary heap. Its only argument is our handle. */
interface HeapEntry {
  readonly args: [Timeout];
}

const neverCalled = (): void => {};

/** Node's virtual timers, in firing order, and the virtual time itself. It fires a timer only when told to. */
export class TimerQueue implements TimeoutOwner {
  /** Pending timers that would keep a process alive. */
  referencedTimeouts = 0;
  referencedIntervals = 0;
  /** How many times a timer has been armed. */
  armings = 0;
  private readonly engine = createClock(0);
  private readonly byId = new Map<string, Timeout>();
  private ended = false;

  constructor(
    private readonly listener: TimerListener,
    /** Called before a timer is armed or cleared from outside. */
    private readonly onChange: () => void,
  ) {}

  /** Milliseconds since the clock started. */
  get now(): number {
    return this.engine.now;
  }

  set now(now: number) {
    this.engine.now = now;
  }

  private get heap(): readonly HeapEntry[] {
    return (this.engine.timerHeap?.timers ?? []) as unknown as HeapEntry[];
  }

  get next(): Timeout | undefined {
    return this.heap[0]?.args[0];
  }

  /** All pending timers, soonest first. */
  pending(): Timeout[] {
    return this.heap.map(({ args }) => args[0]).sort((a, b) => a.due - b.due || a.slot! - b.slot!);
  }

  /** How many timers are due by `time`. */
  countDue(time: number, index = 0): number {
    const entry = this.heap[index];
    if (!entry || entry.args[0].due > time) return 0;
    return 1 + this.countDue(time, 2 * index + 1) + this.countDue(time, 2 * index + 2);
  }

  arm(timeout: Timeout): void {
    if (this.ended) return;
    this.onChange();
    this.remove(timeout);
    this.insert(timeout);
    this.listener.onTimer('set', 'Node', timeout, this.now);
  }

  cancel(timeout: Timeout): void {
    this.onChange();
    if (timeout.slot !== undefined) this.listener.onTimer('cleared', 'Node', timeout, this.now);
    timeout.cleared = true;
    this.remove(timeout);
    this.retire(timeout);
  }

  setRef(timeout: Timeout, ref: boolean): void {
    if (timeout.slot !== undefined) this.tally(timeout, -1);
    timeout.referenced = ref;
    if (timeout.slot !== undefined) this.tally(timeout, 1);
  }

  publishId(timeout: Timeout): void {
    if (!timeout._destroyed) this.byId.set(String(timeout.asyncId()), timeout);
  }

  findById(id: number | string): Timeout | undefined {
    return this.byId.get(String(id));
  }

  /** Fires the next timer at the present time. What its callback throws comes out of here. */
  fireNext(): void {
    const timeout = this.next!;
    this.remove(timeout);
    this.listener.onTimer('fired', 'Node', timeout, this.now);
    try {
      timeout.runInAsyncScope(timeout.callback, timeout, ...timeout.args);
    } finally {
      // As in Node, an interval goes behind the timers that its callback set.
      if (timeout.kind === 'interval' && !timeout.cleared && !this.ended) {
        this.remove(timeout);
        this.insert(timeout);
      } else if (timeout.slot === undefined) this.retire(timeout);
    }
  }

  /** Drops every timer. Handles stay safe to use. */
  end(): void {
    this.ended = true;
    for (const { args } of this.heap) args[0].slot = undefined;
    this.engine.reset();
  }

  private insert(timeout: Timeout): void {
    timeout.slot = Number(this.engine.setTimeout(neverCalled, timeout.delay, timeout));
    timeout.due = snap(this.now + timeout.delay);
    timeout._destroyed = false;
    this.armings++;
    this.tally(timeout, 1);
  }

  private remove(timeout: Timeout): void {
    if (timeout.slot === undefined) return;
    this.engine.clearTimeout(timeout.slot);
    timeout.slot = undefined;
    this.tally(timeout, -1);
  }

  private retire(timeout: Timeout): void {
    timeout._destroyed = true;
    if (this.byId.size > 0) this.byId.delete(String(timeout.asyncId()));
  }

  private tally({ kind, referenced }: Timeout, change: number): void {
    if (!referenced) return;
    if (kind === 'timeout') this.referencedTimeouts += change;
    else this.referencedIntervals += change;
  }
}
