import type { VirtualTime } from '../../clock/virtual-time';
import { expiryIn } from '../../page/set-cookie';
import { cookieHeadersIn, type StoredCookie, storedCookiesOf } from '../../playwright/added-cookies';
import { native } from '../../time/natives';

/** Expires the `request` fixture's cookies by the clock, since real time does not catch up for a server on the clock. */
export class RequestCookies {
  /** On the clock, in epoch milliseconds. */
  private readonly expiries = new WeakMap<StoredCookie, number>();

  constructor(private readonly time: VirtualTime) {}

  /** Before one request, sets each cookie's real expiry to the lifetime that the cookie has left on the clock. */
  async during(requester: object, send: () => Promise<unknown>): Promise<unknown> {
    const { time, expiries } = this;
    const dated = (): StoredCookie[] => storedCookiesOf(requester).filter(({ expires }) => expires > 0);
    for (const cookie of time.driver.lead.hasJumped ? dated() : []) {
      // A cookie that was set before the test's first request has its expiry in real time.
      if (!expiries.has(cookie))
        expiries.set(cookie, cookie.expires * 1000 + time.epochOffset - time.settings.realStart);
      cookie.expires = Math.max(1, (native.dateNow() + expiries.get(cookie)! - time.epoch()) / 1000);
    }
    const result = await send();
    const { url, lines, date } = cookieHeadersIn(result);
    const notes = lines.flatMap((line) => expiryIn(line, url, date, time.epoch()) ?? []);
    for (const cookie of dated().filter((each) => !expiries.has(each))) {
      const noted = notes.findLast(({ name }) => name === cookie.name)?.expires;
      expiries.set(cookie, noted ?? cookie.expires * 1000 - native.dateNow() + time.epoch());
    }
    return result;
  }
}
