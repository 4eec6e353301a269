import type { LateRequest } from '../time/draws';
import { BoundedList } from '../timeline/bounded-list';

const MOST_KEPT = 5000;

/** The requests that `latency` has made late, as their documents report them. */
export class LateRequests {
  readonly all = new BoundedList<LateRequest>(25);
  /** All of them, in the order in which they began, for as many as a search for races can use. */
  readonly first: LateRequest[] = [];
  private readonly open = new Map<string, LateRequest>();
  private lastEnd = -Infinity;

  /** When the last answer that has come is delivered, or was. */
  get lastAnswerAt(): number {
    return [...this.open.values()].reduce((last, { due = last }) => Math.max(last, due), this.lastEnd);
  }

  take(requests: readonly LateRequest[]): void {
    for (const request of requests) {
      const known = this.open.get(request.key);
      if (known) Object.assign(known, request);
      else this.all.add(request);
      if (!known && this.first.length < MOST_KEPT) this.first.push(request);
      if (!request.end) this.open.set(request.key, known ?? request);
      else {
        this.open.delete(request.key);
        this.lastEnd = Math.max(this.lastEnd, request.end.at);
      }
    }
  }
}
