import type { Throttleable } from './throttling';

export interface PageTimer extends Throttleable {
  /** A `frame` callback and the next event of an `animation` appear in no message, and nothing waits for them. */
  readonly kind: 'timeout' | 'interval' | 'frame' | 'animation';
  delay: number;
  readonly fire: () => void;
  readonly serial: number;
  /** Shared by all timers with the same callback. */
  readonly history: { firings: number; trace?: Error };
  readonly trace: { stack?: string; frames?: string[] };
  /** The request whose delayed response this timer delivers. */
  readonly request: string | undefined;
  /** How deeply the timer is nested in other timers' callbacks. */
  depth: number;
  isCleared: boolean;
  due: number;
  /** How much of `due` is throttling. Timers that share a wake-up fire in the order of their requested times. */
  postponedBy: number;
  order: number;
  /** The timer's index in its heap, or -1. */
  place: number;
}

export const byFiringOrder = (a: PageTimer, b: PageTimer): number =>
  a.due - b.due || b.postponedBy - a.postponedBy || a.order - b.order;

const TIMERS_PER_UNREAD_CHANGE = 8;

/** A binary heap. The queue of fake-timers is not used, since that library is too large to parse in every document. */
export class TimerHeap {
  /** In no order. */
  readonly all: PageTimer[] = [];
  private isOrdered = true;
  private changesSinceRead = 0;

  /** The next timer to fire. */
  get first(): PageTimer | undefined {
    this.restoreOrder();
    return this.all[0];
  }

  add(timer: PageTimer): void {
    this.put(timer, this.all.length);
  }

  remove(timer: PageTimer): void {
    if (timer.place < 0) return;
    const last = this.all.pop()!;
    if (last !== timer) this.put(last, timer.place);
    timer.place = -1;
  }

  /** The next `count` timers, at a cost that does not grow with the size of the heap. */
  soonest(count: number): PageTimer[] {
    this.restoreOrder();
    const found: PageTimer[] = [];
    for (const frontier = this.all.slice(0, 1); frontier.length > 0 && found.length < count;) {
      const next = frontier.sort(byFiringOrder).shift()!;
      found.push(next);
      frontier.push(...this.all.slice(2 * next.place + 1, 2 * next.place + 3));
    }
    return found;
  }

  /** While the browser fires the timers, nothing reads the order. It is kept only while that is cheaper than one sort. */
  private put(timer: PageTimer, index: number): void {
    this.all[(timer.place = index)] = timer;
    this.isOrdered &&= ++this.changesSinceRead <= this.all.length / TIMERS_PER_UNREAD_CHANGE + 1;
    if (this.isOrdered) this.settle(timer, index);
  }

  /** A sorted list is a heap. */
  private restoreOrder(): void {
    if (!this.isOrdered) this.all.sort(byFiringOrder).forEach((timer, index) => (timer.place = index));
    [this.isOrdered, this.changesSinceRead] = [true, 0];
  }

  /** Sifts a timer up and then down from `index`. */
  private settle(timer: PageTimer, index: number): void {
    const { all } = this;
    const swapWith = (other: PageTimer): void => {
      const { place } = other;
      all[index] = other;
      other.place = index;
      index = place;
    };
    while (index > 0 && byFiringOrder(timer, all[(index - 1) >> 1]!) < 0) swapWith(all[(index - 1) >> 1]!);
    for (let child; (child = all[2 * index + 1]); swapWith(child)) {
      const sibling = all[2 * index + 2];
      if (sibling && byFiringOrder(sibling, child) < 0) child = sibling;
      if (byFiringOrder(timer, child) <= 0) break;
    }
    all[index] = timer;
    timer.place = index;
  }
}
