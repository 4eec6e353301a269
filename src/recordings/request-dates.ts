import type { Request } from '@playwright/test';
import type { Report } from '../page/watcher/protocol';
import type { Occurrence } from '../timeline/occurrence';

/** What a document has reported of one call of `fetch`, `XMLHttpRequest.send` or `sendBeacon`. */
export interface ScriptRequest {
  readonly made: Occurrence;
  answered?: Occurrence;
  onAnswered?(when: Occurrence): void;
}

interface Unpaired {
  readonly heard: Occurrence;
  onPaired(call: ScriptRequest): void;
}

const OF_SCRIPTS = /^(fetch|xhr|ping|beacon|other|eventsource)$/;
/** A request that no script of a document has made is never paired, so only the latest of each URL are kept. */
const MOST_UNPAIRED = 100;

/** Takes the first item that passes the test out of a list in the map. */
function takeFrom<T>(map: Map<string, T[]>, url: string, test: (item: T) => boolean): T | undefined {
  const list = map.get(url) ?? [];
  const index = list.findIndex(test);
  const [item] = index < 0 ? [] : list.splice(index, 1);
  if (list.length === 0) map.delete(url);
  return item;
}

/** Pairs Playwright's requests with the calls that documents have dated. Both come in order for each URL, either first. */
export class RequestDates {
  private readonly open = new Map<string, { readonly url: string; readonly call: ScriptRequest }>();
  private readonly calls = new Map<string, ScriptRequest[]>();
  private readonly requests = new Map<string, Unpaired[]>();

  /** Whether a script has made a request since this real time, which Playwright has yet to report. */
  isOwedSince(real: number): boolean {
    return [...this.calls].some(
      ([url, calls]) => url.startsWith('http') && calls.some(({ made }) => made.realTo > real),
    );
  }

  takeReport(report: Report, when: Occurrence): void {
    if (report.type !== 'request' && report.type !== 'response' && report.type !== 'failure') return;
    const key = `${when.document}/${report.id}`;
    if (report.type === 'request') {
      const [{ url }, call] = [report, { made: when }];
      this.open.set(key, { url, call });
      const request = takeFrom(this.requests, url, ({ heard }) => heard.realTo >= when.realFrom);
      if (request) request.onPaired(call);
      else this.calls.set(url, [...(this.calls.get(url) ?? []), call]);
      return;
    }
    const { url = '', call } = this.open.get(key) ?? {};
    this.open.delete(key);
    if (!call) return;
    // A call that has failed may have made no request, and must not lend its date to a later one.
    if (report.type === 'failure') return void takeFrom(this.calls, url, (other) => other === call);
    call.answered = when;
    call.onAnswered?.(when);
  }

  /** Calls `onPaired`, now or later, if a script of a document has made the request. */
  takeRequest(request: Request, heard: Occurrence, onPaired: Unpaired['onPaired']): void {
    if (request.redirectedFrom() || !OF_SCRIPTS.test(request.resourceType())) return;
    const url = request.url();
    const call = takeFrom(this.calls, url, () => true);
    if (call) onPaired(call);
    else this.requests.set(url, [...(this.requests.get(url) ?? []).slice(1 - MOST_UNPAIRED), { heard, onPaired }]);
  }
}
