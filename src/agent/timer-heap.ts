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

/** A binary heap. The queue of fake-timers is not used, since that library is too large to parse in every document. */
export class TimerHeap {
  /** The first timer is the next to fire. The others are in no order. */
  readonly all: PageTimer[] = [];

  add(timer: PageTimer): void {
    this.settle(timer, this.all.push(timer) - 1);
  }

  remove(timer: PageTimer): void {
    if (timer.place < 0) return;
    const last = this.all.pop()!;
    if (last !== timer) this.settle(last, timer.place);
    timer.place = -1;
  }

  /** The next `count` timers, at a cost that does not grow with the size of the heap. */
  soonest(count: number): PageTimer[] {
    const found: PageTimer[] = [];
    for (const frontier = this.all.slice(0, 1); frontier.length > 0 && found.length < count;) {
      const next = frontier.sort(byFiringOrder).shift()!;
      found.push(next);
      frontier.push(...this.all.slice(2 * next.place + 1, 2 * next.place + 3));
    }
    return found;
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
