import type { LateRequest } from '../time/latency';
import { BoundedList } from '../timeline/bounded-list';

/** The requests that `latency` has made late, as their documents report them. */
export class LateRequests {
  readonly all = new BoundedList<LateRequest>(25);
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
      if (!request.end) this.open.set(request.key, known ?? request);
      else {
        this.open.delete(request.key);
        this.lastEnd = Math.max(this.lastEnd, request.end.at);
      }
    }
  }
}
