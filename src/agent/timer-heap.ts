/** What the heap needs of a timer. `place` is the timer's index in the heap, or -1. */
export interface Queued {
  due: number;
  /** How much of `due` is throttling. Timers that share a wake-up fire in the order of their requested times. */
  postponedBy: number;
  order: number;
  place: number;
}

export const byFiringOrder = (a: Queued, b: Queued): number =>
  a.due - b.due || b.postponedBy - a.postponedBy || a.order - b.order;

/** A binary heap. The queue of fake-timers is not used, since that library is too large to parse in every document. */
export class TimerHeap<Timer extends Queued> {
  /** The first timer is the next to fire. The others are in no order. */
  readonly all: Timer[] = [];

  add(timer: Timer): void {
    this.settle(timer, this.all.push(timer) - 1);
  }

  remove(timer: Timer): void {
    if (timer.place < 0) return;
    const last = this.all.pop()!;
    if (last !== timer) this.settle(last, timer.place);
    timer.place = -1;
  }

  /** The next `count` timers, at a cost that does not grow with the size of the heap. */
  soonest(count: number): Timer[] {
    const found: Timer[] = [];
    for (const frontier = this.all.slice(0, 1); frontier.length > 0 && found.length < count;) {
      const next = frontier.sort(byFiringOrder).shift()!;
      found.push(next);
      frontier.push(...this.all.slice(2 * next.place + 1, 2 * next.place + 3));
    }
    return found;
  }

  /** Sifts a timer up and then down from `index`. */
  private settle(timer: Timer, index: number): void {
    const { all } = this;
    const swapWith = (other: Timer): void => {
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
