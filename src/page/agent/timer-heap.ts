/** What a heap needs of a timer. `place` is its index there, or -1. */
export interface Queued {
  due: number;
  /** How much of `due` is throttling. Timers that share a wake-up fire in the order of their requested times. */
  postponedBy: number;
  order: number;
  place: number;
}

export const byFiringOrder = (a: Queued, b: Queued): number =>
  a.due - b.due || b.postponedBy - a.postponedBy || a.order - b.order;

/** A binary heap. fake-timers is too large to be parsed in every document. */
export class TimerHeap<Timer extends Queued> {
  /** In no order, but that the first is the next to fire. */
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

  /** The first few, at a cost that does not grow with the rest. */
  soonest(count: number): Timer[] {
    const found: Timer[] = [];
    for (const frontier = this.all.slice(0, 1); frontier.length > 0 && found.length < count;) {
      const next = frontier.sort(byFiringOrder).shift()!;
      found.push(next);
      frontier.push(...this.all.slice(2 * next.place + 1, 2 * next.place + 3));
    }
    return found;
  }

  /** Puts a timer in its place, looking up and then down from `index`. */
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
