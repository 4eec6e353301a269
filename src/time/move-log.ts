// This runs in pages too.

const KEPT = 4096;

/** Remembers when virtual time last moved, so that what the platform has dated in real time can be dated in virtual time. */
export class MoveLog {
  private readonly real: number[] = [];
  private readonly virtual: number[] = [];
  private count = 0;

  constructor(realStart: number, start = 0) {
    this.note(start, realStart);
  }

  note(now: number, realNow: number): void {
    const slot = this.count++ % KEPT;
    this.real[slot] = realNow;
    this.virtual[slot] = now;
  }

  /** Returns `undefined` for a time before the clock started, and the oldest entry for a time that is no longer in the log. */
  virtualAt(realTime: number): number | undefined {
    const oldest = Math.max(0, this.count - KEPT);
    for (let index = this.count - 1; index >= oldest; index--) {
      if (this.real[index % KEPT]! <= realTime) return this.virtual[index % KEPT];
    }
    return oldest === 0 ? undefined : this.virtual[oldest % KEPT];
  }
}
