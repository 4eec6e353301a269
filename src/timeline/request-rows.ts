import type { LateRequest } from '../time/draws';
import { formatDuration } from '../time/duration';
import type { LoggedRequest, RequestLog } from './request-log';
import type { Row } from './row';

function rowsOfRequest(logged: LoggedRequest, endOfTest: number): Row[] {
  const { request, at, order, end } = logged;
  const { host, pathname, search } = new URL(request.url());
  const row = { category: 'request', title: `${request.method()} ${pathname}${search}`, span: logged } as const;
  const sent: Row = { ...row, at, order, shape: 'ring', detail: `sent to ${host}` };
  if (!end) {
    const pendingAt = Math.max(at, endOfTest);
    return [sent, { ...row, at: pendingAt, order: Infinity, shape: 'ring', detail: 'pending', isFuture: true }];
  }

  const failure = request.failure()?.errorText;
  const result = end.status ? `answered ${end.status}` : failure ? `failed with ${failure}` : 'cancelled';
  const shape = end.status && end.status < 400 ? 'dot' : 'cross';
  if (end.at === at) return [{ ...sent, shape, detail: `${sent.detail}, ${result}` }];
  const detail = `${result} after ${formatDuration(end.at - at)}`;
  return [sent, { ...row, at: end.at, order: end.order, shape, detail }];
}

/** The rows of the pages' requests, except for the requests that `latency` delayed, which have rows of their own. */
export function pageRequestRows(log: RequestLog, late: readonly LateRequest[], endOfTest: number): Row[] {
  const lateUrls = new Set(late.map(({ url }) => url));
  return log
    .shown()
    .filter(({ request }) => !lateUrls.has(request.url()))
    .flatMap((logged) => rowsOfRequest(logged, endOfTest));
}
