import type { BrowserContext } from '@playwright/test';
import { native } from '../time/natives';
import { type CookieNote, DELETION_MS, readCookie } from './cookie-header';

const SAME_SITE = ['Strict', 'Lax', 'None'] as const;
type NewCookie = Parameters<BrowserContext['addCookies']>[0][number];

/** When a `Set-Cookie` header says that its cookie expires. */
interface Expiry extends CookieNote {
  /** The cookie, if the browser has dropped it for a date that has passed only in real time. */
  readonly dropped?: NewCookie | undefined;
}

/** Returns the time until `expires`, which may be a fake or a real date. The clock that is nearer to it is assumed. */
export function lifetimeOf(expires: number, now: number, realNow: number): number {
  return expires - (Math.abs(expires - now) <= Math.abs(expires - realNow) ? now : realNow);
}

/** Reads one `Set-Cookie` header. `date` is the response's `Date` header, which a browser compares `Expires` with. */
export function expiryIn(header: string, url: string, date: string | undefined, now: number): Expiry | undefined {
  const cookie = readCookie(header, url);
  if (!cookie) return undefined;
  const { name, value, domain, path, maxAge, httpOnly = false, secure = false } = cookie;
  const key = { name, domain, path };
  if (maxAge !== undefined) return maxAge > 0 ? { ...key, expires: now + 1000 * maxAge } : undefined;
  const expires = Number(cookie.expires);
  if (!(expires > DELETION_MS)) return undefined;

  const sentAt = native.Date.parse(date ?? '');
  const inBrowser = expires - (Number.isNaN(sentAt) ? native.dateNow() : sentAt);
  if (Math.abs(sentAt - now) < 1000) return { ...key, expires };
  if (inBrowser > 0) return { ...key, expires: Number.isNaN(sentAt) ? expires : now + inBrowser };
  if (lifetimeOf(expires, now, expires - inBrowser) <= 0) return undefined;

  if (!`.${new URL(url).hostname}`.endsWith(domain)) return undefined;
  const sameSite = SAME_SITE.find((each) => each.toLowerCase() === cookie.sameSite?.toLowerCase());
  const realExpires = (native.dateNow() + expires - now) / 1000;
  const dropped = { ...key, value, httpOnly, secure, expires: realExpires, ...(sameSite && { sameSite }) };
  return { ...key, expires, dropped };
}
