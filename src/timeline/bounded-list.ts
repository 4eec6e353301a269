/** Keeps the first and the last `half` items of any number. */
export class BoundedList<T> {
  leftOut = 0;
  readonly first: T[] = [];
  readonly last: T[] = [];

  constructor(private readonly half: number) {}

  add(item: T): void {
    if (this.first.length < this.half) this.first.push(item);
    else if (this.last.push(item) > this.half) {
      this.last.shift();
      this.leftOut++;
    }
  }
}
