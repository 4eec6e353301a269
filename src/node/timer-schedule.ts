import { createClock } from '@sinonjs/fake-timers';
import { snap } from '../time/duration';
import type { Timeout } from './virtual-timeout';

const neverCalled = (): void => {};

/**
 * Keeps timers in firing order. It uses fake-timers only as a sorted queue of one-shot timers, and never lets it fire.
 * It avoids the `refresh()` of fake-timers, which can leave the heap out of order.
 */
export class TimerSchedule {
  private readonly queue = createClock(0);
  /** A timer that was the next to fire when it was set. Most timers are, and they never need to enter the heap. */
  private front: Timeout | undefined;

  /** The heap of fake-timers is not public API, so the version of fake-timers is pinned. */
  private get heap(): readonly { args: [Timeout] }[] {
    return (this.queue.timerHeap?.timers ?? []) as unknown as { args: [Timeout] }[];
  }

  get first(): Timeout | undefined {
    return this.front ?? this.heap[0]?.args[0];
  }

  all(): Timeout[] {
    const queued = this.heap.map(({ args }) => args[0]).sort((a, b) => a.due - b.due || a.queueId - b.queueId);
    return this.front ? [this.front, ...queued] : queued;
  }

  /** Adds or moves a timer, so that it is due one delay after `now`, behind other timers that are due then. */
  put(timeout: Timeout, now: number): void {
    this.remove(timeout);
    timeout.due = snap(now + timeout.delay);
    timeout.isPending = true;
    const isFirst = timeout.due < (this.first?.due ?? Infinity);
    // `front` enters the heap first, so that timers that are due together stay in the order in which they were set.
    if (this.front) this.enqueue(this.front);
    this.front = isFirst ? timeout : undefined;
    if (!isFirst) this.enqueue(timeout);
  }

  remove(timeout: Timeout): void {
    if (timeout === this.front) this.front = undefined;
    else if (timeout.isPending) this.queue.clearTimeout(timeout.queueId);
    timeout.isPending = false;
  }

  private enqueue(timeout: Timeout): void {
    // A delay of zero from the due time, because fake-timers would not round the sum.
    this.queue.now = timeout.due;
    timeout.queueId = Number(this.queue.setTimeout(neverCalled, 0, timeout));
  }
}
