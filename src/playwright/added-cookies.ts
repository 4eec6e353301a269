import type { Cookie, Request } from '@playwright/test';
import { type HeaderEntry, implOf, intercept, routedBy, withParams } from './channel';

/** A cookie as `addCookies` takes it. */
export interface AddedCookie extends Pick<Cookie, 'name' | 'expires'>, Partial<Pick<Cookie, 'domain' | 'path'>> {
  readonly url?: string;
}

interface CookieListener {
  /** Returns the expiry to send to the browser, in epoch seconds. `owner` is a context, or a context's `request`. */
  translate(owner: object, expires: number): number;
  /** Returns the cookies that the test will read, in place of the browser's. */
  onRead(owner: object, cookies: Cookie[]): Promise<Cookie[]>;
  /** Called after `addCookies` or `setStorageState`, with the expiry dates that the test passed. */
  afterAdding(owner: object, cookies: readonly AddedCookie[]): Promise<void>;
  /** Returns the `Set-Cookie` header to send to the browser for a mocked response. */
  onMocked(request: Request, header: string, date: string | undefined): string;
  /** Called with the `Set-Cookie` headers of an API request. No context reports these, nor those of its redirects. */
  afterRequest(requester: object, url: string, headers: readonly string[], date: string | undefined): Promise<void>;
}

const isCookie = ({ name }: HeaderEntry): boolean => /^set-cookie$/i.test(name);
const dateIn = (headers: readonly HeaderEntry[]): string | undefined =>
  headers.find(({ name }) => /^date$/i.test(name))?.value;

/** The `Set-Cookie` headers in the result of an API request, with the response's URL and `Date`. */
export function cookieHeadersIn(result: unknown): { url: string; lines: string[]; date: string | undefined } {
  const { url = '', headers = [] } = (result as { response?: { url: string; headers: HeaderEntry[] } }).response ?? {};
  return { url, lines: headers.filter(isCookie).map(({ value }) => value), date: dateIn(headers) };
}

/** Reports the cookies that a test reads, or sets in any way. Returns the function that stops listening. */
export function listenToAddedCookies(anyObject: object, listener: CookieListener): () => void {
  return intercept(anyObject, (message, send) => {
    const { target, method, params } = message;
    if (target._type === 'APIRequestContext' && method === 'fetch') {
      return send(message).then(async (result) => {
        const { url, lines, date } = cookieHeadersIn(result);
        await listener.afterRequest(target, url, lines, date);
        return result;
      });
    }
    const mocked = routedBy(message, 'fulfill');
    const given = (params.headers ?? []) as HeaderEntry[];
    if (mocked && given.some(isCookie)) {
      const translate = ({ name, value }: HeaderEntry): HeaderEntry => ({
        name,
        value: value.replace(/.+/g, (line) => listener.onMocked(mocked, line, dateIn(given))),
      });
      return send(withParams(message, { headers: given.map((each) => (isCookie(each) ? translate(each) : each)) }));
    }
    if (method === 'cookies') {
      return send(message).then(async (result) => ({
        cookies: await listener.onRead(target, (result as { cookies: Cookie[] }).cookies),
      }));
    }
    if (method !== 'addCookies' && method !== 'setStorageState') return send(message);
    const state = params.storageState as { cookies?: AddedCookie[] } | undefined;
    const added = (method === 'addCookies' ? (params.cookies as AddedCookie[]) : state?.cookies) ?? [];
    const hasDate = ({ expires }: { expires: number }): boolean => expires > 1;
    const cookies = added.map((cookie) =>
      hasDate(cookie) ? { ...cookie, expires: listener.translate(target, cookie.expires) } : cookie,
    );
    const translated = method === 'addCookies' ? { cookies } : { storageState: { ...state, cookies } };
    return send(withParams(message, translated)).then(async (result) => {
      await listener.afterAdding(target, added.filter(hasDate));
      return result;
    });
  });
}

/**
 * The `request` fixture keeps its cookies in a store in Playwright's server, which reads the real date. A change of a
 * cookie's `expires`, in real epoch seconds, takes effect at once.
 */
export type StoredCookie = Pick<Cookie, 'name' | 'expires'>;

/** The cookies of an API request context. The list is empty for `context.request`, which uses the browser's cookies. */
export function storedCookiesOf(requester: object): StoredCookie[] {
  return implOf<{ _cookieStore?: { allCookies?(): StoredCookie[] } }>(requester)?._cookieStore?.allCookies?.() ?? [];
}
