// This runs in pages too.
import { parseString } from 'set-cookie-parser';

/** What identifies a cookie. The domain has a leading dot unless the cookie is for a single host. */
export interface CookieKey {
  readonly name: string;
  readonly domain: string;
  readonly path: string;
}

/** A cookie, and the date on the clock at which it expires. */
export interface CookieNote extends CookieKey {
  readonly expires: number;
  /** For a script's cookie: the real epoch milliseconds at which the browser was told to drop it. */
  readonly realExpires?: number;
  /** The note comes from the previous document, so the cookie may have been set again since. */
  readonly isHandedOver?: boolean;
}

/** The parser's own type cannot be used here: the parser is bundled, so users do not have its declarations. */
interface ParsedCookie extends CookieKey {
  readonly value: string;
  readonly expires?: Date;
  readonly maxAge?: number;
  readonly httpOnly?: boolean;
  readonly secure?: boolean;
  readonly sameSite?: string;
}

/** RFC 6265 requires the name of a month, and a time with seconds. */
const COOKIE_DATE = /;\s*expires\s*=(?=[^;]*(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec))[^;]*\d:\d+:\d/i;

/** The start of 1970 means deletion, whatever the clock says. */
export const DELETION_MS = 1000;

/** Fills in the domain and path of a cookie that is set for `url`, as RFC 6265 does. */
export function keyOf(cookie: { name: string; domain?: string | null; path?: string | null }, url: string): CookieKey {
  const { hostname, pathname } = new URL(url);
  const given = cookie.domain?.toLowerCase().replace(/^\./, '');
  // An IP address, or a name with no dot, has no subdomains.
  const domain = !given ? hostname : /^[\d.]+$|^[^.]*$/.test(given) ? given : `.${given}`;
  return {
    name: cookie.name,
    domain,
    path: cookie.path?.startsWith('/') ? cookie.path : pathname.replace(/\/[^/]*$/, '') || '/',
  };
}

/** Parses a `Set-Cookie` header, or the text that a script assigns to `document.cookie`. */
export function readCookie(text: string, url: string): ParsedCookie | undefined {
  const cookie = parseString(text, { decodeValues: false, silent: true });
  // The parser falls back on `Date`, and so accepts dates that a browser ignores.
  const isDate = COOKIE_DATE.test(text);
  return cookie ? { ...cookie, expires: isDate ? cookie.expires : undefined, ...keyOf(cookie, url) } : undefined;
}
