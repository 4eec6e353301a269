import type { VirtualTime } from '../clock/virtual-time';
import { expiryIn } from '../page/set-cookie';
import { cookieHeadersIn } from '../playwright/added-cookies';
import { type StoredCookie, storedCookiesOf } from '../playwright/request-cookies';
import { native } from '../time/natives';

/** Ends the cookies of the `request` fixture by the clock, since a server on the clock is asked with no catching up. */
export class RequestCookies {
  /** On the clock, in epoch milliseconds. */
  private readonly expiries = new WeakMap<StoredCookie, number>();

  constructor(private readonly time: VirtualTime) {}

  /** Gives each cookie the lifetime that it has left on the clock, for the time of one call. */
  async during(requester: object, send: () => Promise<unknown>): Promise<unknown> {
    const { time, expiries } = this;
    const dated = (): StoredCookie[] => storedCookiesOf(requester).filter(({ expires }) => expires > 0);
    for (const cookie of time.driver.lead.hasSkipped ? dated() : []) {
      // A cookie that is older than the test's first call has a real date.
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
