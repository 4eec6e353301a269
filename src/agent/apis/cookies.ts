import { type CookieKey, DELETION_MS, keyOf, readCookie } from '../../page/cookie-header';
import { clock, engine } from '../clock';
import { real } from '../environment';
import { wrap, wrapAccessor } from '../patches';
import { state } from '../state';
import { holdForMethods, work } from '../work';

function note({ name, domain, path }: CookieKey, expires: number, lifetimeMs = expires - clock.epoch()): void {
  state.cookies.push({ name, domain, path, expires, realExpires: real.dateNow() + lifetimeMs });
  work.note('a call');
}

/** A script computes a cookie's expiry on the clock. The browser gets the same lifetime, and Node expires the cookie. */
export function followCookies(): void {
  // A blank frame has the cookies of its parent.
  const url = (): string => (/^https?:/.test(location.href) || !URL.canParse(origin) ? location.href : origin);

  wrapAccessor(globalThis.Document?.prototype, 'cookie', {
    set(set, _document, [given]: unknown[]) {
      const cookie = readCookie(String(given), url());
      const date = Number(cookie?.expires);
      const expires = cookie?.maxAge === undefined ? date : clock.epoch() + 1000 * cookie.maxAge;
      if (!cookie || Number.isNaN(expires)) return set();
      // The browser's own date is right as long as the clock agrees with real time.
      if (engine.time.isRealDate()) return (note(cookie, expires), set());
      const isDeletion = cookie.maxAge === undefined && date <= DELETION_MS;
      const seconds = isDeletion ? 0 : Math.ceil((expires - clock.epoch()) / 1000);
      if (seconds > 0) note(cookie, expires, seconds * 1000);
      // `Max-Age` takes precedence over `Expires`.
      return set([`${String(given)}; Max-Age=${seconds}`]);
    },
  });

  wrap(globalThis.CookieStore?.prototype, 'set', (set, _store, [options]: [CookieInit?]) => {
    if (typeof options !== 'object' || !options?.expires) return set();
    const expires = Number(options.expires);
    const result = set([{ ...options, expires: expires - clock.epoch() + real.dateNow() }]) as Promise<void>;
    return result.then(() => note(keyOf({ path: '/', ...options }, url()), expires));
  });
  holdForMethods('CookieStore', 'the cookie store');
}
