import { createClock } from '@sinonjs/fake-timers';
import { snap } from '../time/duration';
import type { Timeout } from './virtual-timeout';

/** An entry of fake-timers' heap, which is internal: hence the pinned version. */
interface Entry {
  readonly args: [Timeout];
}

const neverCalled = (): void => {};

/**
 * Keeps timers in firing order, in the queue of fake-timers. It gets one-shot timers only, and never fires one. Its
 * `refresh()` is not used, since that can leave the heap out of order.
 */
export class Agenda {
  private readonly queue = createClock(0);

  private get heap(): readonly Entry[] {
    return (this.queue.timerHeap?.timers ?? []) as unknown as Entry[];
  }

  get first(): Timeout | undefined {
    return this.heap[0]?.args[0];
  }

  all(): Timeout[] {
    return this.heap.map(({ args }) => args[0]).sort((a, b) => a.due - b.due || a.queueId - b.queueId);
  }

  /** Adds a timer, or moves it, so that it is due one delay after `now`, behind others that are due then. */
  put(timeout: Timeout, now: number): void {
    this.remove(timeout);
    // A delay of zero from the due time, because fake-timers would not round the sum.
    this.queue.now = timeout.due = snap(now + timeout.delay);
    timeout.queueId = Number(this.queue.setTimeout(neverCalled, 0, timeout));
  }

  remove(timeout: Timeout): void {
    if (timeout.isPending) this.queue.clearTimeout(timeout.queueId);
    timeout.queueId = 0;
  }
}
