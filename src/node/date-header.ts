import type { ServerResponse } from 'node:http';
import { native } from '../time/natives';
import { setAutomaticDate } from './internals';
import { subscribeTo } from './real-work/subscriptions';
import type { ThreadClock } from './thread-clock';

/**
 * A browser reads a cookie's `Expires` against the `Date` header, so a server in this process, which writes the one by
 * the clock, must write the other by it too. Gives the function that stops it.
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
