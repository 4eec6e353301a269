import type { LateRequest } from '../time/draws';
import { BoundedList } from '../timeline/bounded-list';

const MOST_KEPT = 5000;

/** The requests that the `latency` option has delayed, as their documents report them. */
export class LateRequests {
  readonly all = new BoundedList<LateRequest>(25);
  /** The first requests, in the order in which they began. The `races` command searches among these. */
  readonly first: LateRequest[] = [];
  private readonly open = new Map<string, LateRequest>();
  private lastEnd = -Infinity;

  /** The latest time at which a response that has already arrived was, or will be, delivered to its page. */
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
