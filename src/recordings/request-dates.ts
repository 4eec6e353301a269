import type { Request } from '@playwright/test';
import type { PageReport, RequestCall } from './in-page/protocol';
import type { Occurrence } from '../timeline/occurrence';

/** What a document has reported of one call of `fetch`, `XMLHttpRequest.send` or `sendBeacon`. */
export interface ScriptRequest extends RequestCall {
  readonly made: Occurrence;
  /** Resolves once Playwright has reported the request, or the call is known to have none. */
  readonly reported: Promise<void>;
  readonly onReported: () => void;
  /** An assertion has waited for Playwright's report in vain, so later assertions do not wait again. */
  isOverdue?: boolean;
  answered?: Occurrence;
  readonly responseListeners: ((when: Occurrence) => void)[];
}

interface Unpaired {
  readonly observed: Occurrence;
  onPaired(call: ScriptRequest): void;
}

/** Firefox gives a beacon the type `document`, though it is no navigation. */
const OF_SCRIPTS = /^(fetch|xhr|ping|beacon|other|eventsource|document)$/;
/** A request that no document's script has made is never paired, so only this many are kept for each URL. */
const MOST_UNPAIRED = 100;

const lineOf = (method: string, url: string): string => `${method.toUpperCase()} ${url}`;

/** Removes and returns the first item that passes `test` from the list under `line`. */
function takeFrom<T>(map: Map<string, T[]>, line: string, test: (item: T) => boolean): T | undefined {
  const list = map.get(line) ?? [];
  const index = list.findIndex(test);
  const [item] = index < 0 ? [] : list.splice(index, 1);
  if (list.length === 0) map.delete(line);
  return item;
}

/** Pairs Playwright's requests with the calls that documents have dated, in order for each method and URL. */
export class RequestDates {
  private readonly open = new Map<string, ScriptRequest>();
  /** Either a call or its request may arrive first, so each waits in a map, by method and URL, for the other. */
  private readonly calls = new Map<string, ScriptRequest[]>();
  private readonly requests = new Map<string, Unpaired[]>();

  /** The calls whose requests Playwright has yet to report. */
  unreported(): ScriptRequest[] {
    return [...this.calls.values()].flat().filter(({ url }) => url.startsWith('http'));
  }

  /** Gives up waiting for Playwright to report these calls. A call stays listed while it may still have a request. */
  markOverdue(calls: readonly ScriptRequest[]): void {
    for (const call of calls) {
      call.isOverdue = true;
      // The browser reports a request before its response, so the page has answered by itself, as a mock of `fetch` does.
      if (call.answered) this.forget(call);
    }
  }

  takeReport(report: PageReport, when: Occurrence): void {
    if (report.type !== 'request' && report.type !== 'response' && report.type !== 'failure') return;
    const key = `${when.document}/${report.id}`;
    if (report.type === 'request') {
      const line = lineOf(report.method, report.url);
      let onReported!: () => void;
      const reported = new Promise<void>((resolve) => (onReported = resolve));
      const call = { ...report, made: when, reported, onReported, responseListeners: [] };
      this.open.set(key, call);
      const request = takeFrom(this.requests, line, ({ observed }) => observed.realTo >= when.realFrom);
      if (request) request.onPaired(call);
      else this.calls.set(line, [...(this.calls.get(line) ?? []), call]);
      return;
    }
    const call = this.open.get(key);
    this.open.delete(key);
    if (!call) return;
    // A failed call may have made no request, and must not be paired with a later request.
    if (report.type === 'failure') return this.forget(call);
    if (call.isOverdue) this.forget(call);
    call.answered = when;
    for (const listener of call.responseListeners) listener(when);
  }

  /** Calls `onPaired`, now or later, if a script of a document has made the request. */
  takeRequest(request: Request, observed: Occurrence, onPaired: Unpaired['onPaired']): void {
    if (request.redirectedFrom() || request.isNavigationRequest() || !OF_SCRIPTS.test(request.resourceType())) return;
    const line = lineOf(request.method(), request.url());
    const call = takeFrom(this.calls, line, () => true);
    call?.onReported();
    if (call) onPaired(call);
    else this.requests.set(line, [...(this.requests.get(line) ?? []).slice(1 - MOST_UNPAIRED), { observed, onPaired }]);
  }

  private forget(call: ScriptRequest): void {
    takeFrom(this.calls, lineOf(call.method, call.url), (other) => other === call);
    call.onReported();
  }
}
