import type { ServerResponse } from 'node:http';
import { native } from '../time/natives';
import { setAutomaticDate } from './internals';
import { subscribeTo } from './real-work/subscriptions';
import type { ThreadClock } from './thread-clock';

/**
 * A browser compares a cookie's `Expires` with the `Date` header. A server in this process computes `Expires` from the
 * fake clock, so its `Date` header must follow that clock too. Returns a function that undoes this.
 */
export function dateCookieResponses(time: ThreadClock): () => void {
  const date = (headers: string): string | undefined =>
    !time.ended && /^set-cookie:.*;\s*expires=/im.test(headers)
      ? new native.Date(time.epoch()).toUTCString()
      : undefined;
  return subscribeTo({
    'http.server.request.start': ({ response }: { response: ServerResponse }) => setAutomaticDate(response, date),
  });
}
