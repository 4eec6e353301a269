import type { Request } from '@playwright/test';
import { BoundedList } from './bounded-list';

const KEPT_AT_EACH_END = 25;
/** A development server sends hundreds of scripts and images, which must not crowd out requests of these types. */
const ALWAYS_SHOWN = new Set(['document', 'fetch', 'xhr', 'eventsource']);

export type PageRequest = Pick<Request, 'method' | 'url' | 'resourceType' | 'failure'>;

/** One request of a page. `order` sorts it among the test's other events at the same instant. */
export interface LoggedRequest {
  readonly request: PageRequest;
  readonly at: number;
  readonly order: number;
  /** `status` is missing if the request failed or was cancelled before its response. */
  end?: { readonly at: number; readonly order: number; readonly status: number | undefined };
}

/** The pages' requests, for the picture. No text is made until a test fails. */
export class RequestLog {
  private readonly kept = new BoundedList<LoggedRequest>(KEPT_AT_EACH_END);
  private readonly unanswered = new Map<PageRequest, LoggedRequest>();

  constructor(private readonly nextOrder: () => number) {}

  /** How many requests that would be shown have been dropped to keep the log bounded. */
  get leftOut(): number {
    return this.kept.leftOut + Math.max(0, this.pendingResources().length - KEPT_AT_EACH_END);
  }

  begin(request: PageRequest, at: number): void {
    if (!request.url().startsWith('http')) return;
    const logged = { request, at, order: this.nextOrder() };
    this.unanswered.set(request, logged);
    if (ALWAYS_SHOWN.has(request.resourceType())) this.kept.add(logged);
  }

  /** Only the first call for a request counts, so a request with a response ends when its headers arrive. */
  end(request: PageRequest, at: number, status?: number): void {
    const logged = this.unanswered.get(request);
    if (!logged) return;
    this.unanswered.delete(request);
    logged.end = { at, order: this.nextOrder(), status };
    const hasFailed = status === undefined || status >= 400;
    if (hasFailed && !ALWAYS_SHOWN.has(request.resourceType())) this.kept.add(logged);
  }

  /** Navigations and the requests of scripts, and any other resource that failed or has had no response. */
  shown(): LoggedRequest[] {
    return [...this.kept.first, ...this.kept.last, ...this.pendingResources().slice(0, KEPT_AT_EACH_END)];
  }

  private pendingResources(): LoggedRequest[] {
    return [...this.unanswered.values()].filter(({ request }) => !ALWAYS_SHOWN.has(request.resourceType()));
  }
}
