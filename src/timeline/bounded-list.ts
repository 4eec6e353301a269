/** Keeps the first and the last `half` items of any number. */
export class BoundedList<T> {
  leftOut = 0;
  readonly first: T[] = [];
  private readonly ring: T[] = [];
  private oldest = 0;

  constructor(private readonly half: number) {}

  get last(): T[] {
    return [...this.ring.slice(this.oldest), ...this.ring.slice(0, this.oldest)];
  }

  add(item: T): void {
    if (this.first.length < this.half) this.first.push(item);
    else if (this.ring.length < this.half) this.ring.push(item);
    else {
      this.ring[this.oldest] = item;
      this.oldest = (this.oldest + 1) % this.half;
      this.leftOut++;
    }
  }
}
