import type { BrowserContext } from '@playwright/test';
import { native } from '../time/natives';

export type NewCookie = Parameters<BrowserContext['addCookies']>[0][number];

/** What a `Set-Cookie` header says of a cookie's end. */
export interface Expiry {
  readonly name: string;
  /** On the clock, in epoch milliseconds. */
  readonly expires: number;
  /** The cookie, if the browser has dropped it for a date that has passed only in real time. */
  readonly dropped?: NewCookie | undefined;
}

/** Gives how far in the future a date is that may have been written by either clock. The nearer one is taken to have. */
export function lifetimeOf(expires: number, now: number, realNow: number): number {
  return expires - (Math.abs(expires - now) <= Math.abs(expires - realNow) ? now : realNow);
}

/** Reads one header. `date` is the response's `Date`, against which a browser reads `Expires`. */
export function expiryIn(header: string, url: string, date: string | undefined, now: number): Expiry | undefined {
  const [[name = '', value = ''] = [], ...rest] = header
    .split(';')
    .map((part) => part.split(/=(.*)/s, 2).map((each) => each.trim()));
  const attributes = new Map(rest.map(([key = '', each = '']) => [key.toLowerCase(), each]));
  const maxAge = attributes.get('max-age') ?? '';
  if (/^-?\d+$/.test(maxAge)) return { name, expires: now + 1000 * Number(maxAge) };
  const expires = native.Date.parse(attributes.get('expires') ?? '');
  // The start of 1970 means deletion, whatever the clock says.
  if (!(expires > 1000)) return undefined;

  const sentAt = native.Date.parse(date ?? '');
  const inBrowser = expires - (Number.isNaN(sentAt) ? native.dateNow() : sentAt);
  if (Math.abs(sentAt - now) < 1000) return { name, expires };
  if (inBrowser > 0) return { name, expires: Number.isNaN(sentAt) ? expires : now + inBrowser };
  if (lifetimeOf(expires, now, expires - inBrowser) <= 0) return undefined;

  const { hostname, pathname } = new URL(url);
  const sameSite = (['Strict', 'Lax', 'None'] as const).find(
    (each) => each.toLowerCase() === attributes.get('samesite')?.toLowerCase(),
  );
  const domain = attributes.get('domain')?.replace(/^\.?/, '.') ?? hostname;
  if (!`.${hostname}`.endsWith(domain)) return undefined;
  const dropped = {
    name,
    value,
    domain,
    path: attributes.get('path') ?? (pathname.replace(/\/[^/]*$/, '') || '/'),
    httpOnly: attributes.has('httponly'),
    secure: attributes.has('secure'),
    expires: (native.dateNow() + expires - now) / 1000,
    ...(sameSite && { sameSite }),
  };
  return { name, expires, dropped };
}
