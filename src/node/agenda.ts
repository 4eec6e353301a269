import { createClock } from '@sinonjs/fake-timers';
import { snap } from '../time/duration';
import type { Timeout } from './virtual-timeout';

/** Timers that are due in one stretch of time, and wait outside the heap until it is near. */
class TimerBucket extends Set<Timeout> {
  constructor(readonly stretch: number) {
    super();
  }
}

/** An entry of fake-timers' binary heap. Its only argument says what it stands for. */
interface HeapEntry {
  readonly id: number;
  readonly args: [Timeout | TimerBucket];
}

/** A large heap outgrows the processor's cache, and each timer then costs more than the last. */
const LARGE_HEAP = 2048;
const STRETCH_MS = 1024;

const neverCalled = (): void => {};
const stretchOf = (time: number): number => Math.floor(time / STRETCH_MS);

/** Keeps timers in the order in which they fire, in the queue of fake-timers. */
export class Agenda {
  private readonly engine = createClock(0);
  private readonly buckets = new Map<number, TimerBucket>();
  private lastOrder = 0;
  /** The driver asks for the first timer several times in each step. */
  private knownFirst: Timeout | undefined;

  private get heap(): readonly HeapEntry[] {
    return (this.engine.timerHeap?.timers ?? []) as unknown as HeapEntry[];
  }

  get first(): Timeout | undefined {
    return (this.knownFirst ??= this.findFirst());
  }

  all(): Timeout[] {
    return this.unsorted().sort((a, b) => a.due - b.due || a.order - b.order);
  }

  /** How many timers are due by `time`. */
  countDue(time: number, index = 0): number {
    const item = this.heap[index]?.args[0];
    if (!item || (item instanceof TimerBucket ? item.stretch * STRETCH_MS : item.due) > time) return 0;
    const here = item instanceof TimerBucket ? item.size : 1;
    return here + this.countDue(time, 2 * index + 1) + this.countDue(time, 2 * index + 2);
  }

  /** Adds a timer, or moves it, so that it is due one delay after `now`, behind others that are due then. */
  put(timeout: Timeout, now: number): void {
    this.knownFirst = undefined;
    const due = snap(now + timeout.delay);
    const bucket = this.bucketFor(due, now);
    const entry = bucket ? undefined : timeout.entry;
    if (!entry) this.remove(timeout);
    timeout.due = due;
    timeout.order = ++this.lastOrder;
    timeout.isPending = true;
    if (entry) {
      // `refresh` changes the entry's time before it takes it out, which can leave the heap out of order.
      this.engine.timerHeap!.remove(this.engine.timers!.get(timeout.slot!)!);
      this.engine.now = now;
      entry.refresh();
    } else if (bucket) bucket.add(timeout);
    else this.enter(timeout);
  }

  remove(timeout: Timeout): void {
    if (!timeout.isPending) return;
    this.knownFirst = undefined;
    if (timeout.slot === undefined) this.buckets.get(stretchOf(timeout.due))!.delete(timeout);
    else this.engine.clearTimeout(timeout.slot);
    timeout.slot = timeout.entry = undefined;
    timeout.isPending = false;
  }

  clear(): void {
    for (const timeout of this.unsorted()) timeout.isPending = false;
    this.knownFirst = undefined;
    this.buckets.clear();
    this.engine.reset();
  }

  private findFirst(): Timeout | undefined {
    for (;;) {
      const top = this.heap[0];
      const item = top?.args[0];
      if (!(item instanceof TimerBucket)) return item;
      this.engine.clearTimeout(top!.id);
      this.buckets.delete(item.stretch);
      for (const timeout of item) this.enter(timeout);
    }
  }

  private unsorted(): Timeout[] {
    return this.heap.flatMap(({ args: [item] }) => (item instanceof TimerBucket ? [...item] : item));
  }

  private bucketFor(due: number, now: number): TimerBucket | undefined {
    const stretch = stretchOf(due);
    const known = this.buckets.size > 0 ? this.buckets.get(stretch) : undefined;
    if (known || this.heap.length < LARGE_HEAP || stretch <= stretchOf(now)) return known;
    const bucket = new TimerBucket(stretch);
    this.buckets.set(stretch, bucket);
    this.engine.now = stretch * STRETCH_MS;
    this.engine.setTimeout(neverCalled, 0, bucket);
    return bucket;
  }

  private enter(timeout: Timeout): void {
    this.engine.now = timeout.due - timeout.delay;
    const entry = this.engine.setTimeout(neverCalled, timeout.delay, timeout);
    timeout.slot = Number(entry);
    // The engine's handle is large, and only an interval is sure to need it again.
    if (timeout.kind === 'interval') timeout.entry = entry as unknown as { refresh(): unknown };
  }
}
