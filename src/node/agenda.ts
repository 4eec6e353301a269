import { snap } from '../time/duration';
import type { Timeout } from './virtual-timeout';

/** Four children to a node make the heap shallow, and siblings share a line of the processor's cache. */
const CHILDREN = 4;
const FEWEST_TO_SWEEP = 1024;

/**
 * Keeps timers in the order in which they fire. The heap's keys lie beside it in one flat array, so sorting touches no
 * timer. A timer that is cleared or moved leaves a dead entry, known by an order that is no longer the timer's.
 */
export class Agenda {
  private readonly timers: Timeout[] = [];
  /** The due time and the order of each entry. */
  private keys = new Float64Array(64);
  private lastOrder = 0;
  private living = 0;

  get first(): Timeout | undefined {
    while (this.timers.length > 0 && !this.isLiving(0)) this.dropFirst();
    return this.timers[0];
  }

  all(): Timeout[] {
    return this.timers.filter((_, index) => this.isLiving(index)).sort((a, b) => a.due - b.due || a.order - b.order);
  }

  /** The first few, at a cost that does not grow with the rest. */
  soonest(count: number): Timeout[] {
    const { keys, timers } = this;
    const found: Timeout[] = [];
    const frontier = this.first ? [0] : [];
    while (found.length < count && frontier.length > 0) {
      const least = frontier.reduce((a, b) => (this.isBefore(b, keys[2 * a]!, keys[2 * a + 1]!) ? b : a));
      frontier.splice(frontier.indexOf(least), 1);
      if (this.isLiving(least)) found.push(timers[least]!);
      for (let child = CHILDREN * least + 1; child <= CHILDREN * (least + 1) && child < timers.length; child++)
        frontier.push(child);
    }
    return found;
  }

  /** When the last one is due, or 0. */
  get lastDue(): number {
    return this.timers.reduce((last, timeout) => (timeout.isPending ? Math.max(last, timeout.due) : last), 0);
  }

  /** Adds a timer, or moves it, so that it is due one delay after `now`, behind others that are due then. */
  put(timeout: Timeout, now: number): void {
    const wasFirst = this.timers[0] === timeout;
    if (!timeout.isPending) this.living++;
    timeout.due = snap(now + timeout.delay);
    timeout.order = ++this.lastOrder;
    if (wasFirst) return this.sink(0, timeout, timeout.due, timeout.order);
    if (this.timers.length > FEWEST_TO_SWEEP + 2 * this.living) this.sweep();
    this.append(timeout);
  }

  remove(timeout: Timeout): void {
    if (timeout.isPending) this.living--;
    timeout.order = 0;
  }

  /** Gives those that were pending, in no order. */
  clear(): Timeout[] {
    const living = this.timers.filter((_, index) => this.isLiving(index));
    for (const timeout of this.timers.splice(0)) timeout.order = 0;
    this.living = 0;
    return living;
  }

  private isLiving(index: number): boolean {
    return this.timers[index]!.order === this.keys[2 * index + 1];
  }

  private sweep(): void {
    const living = this.timers.filter((_, index) => this.isLiving(index));
    this.timers.length = 0;
    for (const timeout of living) this.append(timeout);
  }

  private append(timeout: Timeout): void {
    let index = this.timers.length;
    if (2 * index === this.keys.length) {
      const larger = new Float64Array(4 * index);
      larger.set(this.keys);
      this.keys = larger;
    }
    this.timers.push(timeout);
    const { due, order } = timeout;
    while (index > 0) {
      const parent = Math.floor((index - 1) / CHILDREN);
      if (this.isBefore(parent, due, order)) break;
      this.move(parent, index);
      index = parent;
    }
    this.write(index, timeout, due, order);
  }

  private dropFirst(): void {
    const timeout = this.timers.pop()!;
    const last = this.timers.length;
    if (last > 0) this.sink(0, timeout, this.keys[2 * last]!, this.keys[2 * last + 1]!);
  }

  private sink(from: number, timeout: Timeout, due: number, order: number): void {
    const { keys, timers } = this;
    let index = from;
    for (let least = CHILDREN * index + 1; least < timers.length; least = CHILDREN * index + 1) {
      const end = Math.min(least + CHILDREN, timers.length);
      for (let child = least + 1; child < end; child++) {
        if (this.isBefore(child, keys[2 * least]!, keys[2 * least + 1]!)) least = child;
      }
      if (!this.isBefore(least, due, order)) break;
      this.move(least, index);
      index = least;
    }
    this.write(index, timeout, due, order);
  }

  private isBefore(index: number, due: number, order: number): boolean {
    const own = this.keys[2 * index]!;
    return own < due || (own === due && this.keys[2 * index + 1]! < order);
  }

  private move(from: number, to: number): void {
    this.write(to, this.timers[from]!, this.keys[2 * from]!, this.keys[2 * from + 1]!);
  }

  private write(index: number, timeout: Timeout, due: number, order: number): void {
    this.timers[index] = timeout;
    this.keys[2 * index] = due;
    this.keys[2 * index + 1] = order;
  }
}
