// The `request` fixture keeps its cookies in a store in Playwright's server, which reads the real date.
import { implOf } from './impl';

/** A cookie in that store. A change of `expires`, in real epoch seconds, takes effect at once. */
export interface StoredCookie {
  readonly name: string;
  expires: number;
}

/** The cookies of an API request context. The list is empty for `context.request`, which uses the browser's cookies. */
export function storedCookiesOf(requester: object): StoredCookie[] {
  return implOf<{ _cookieStore?: { allCookies?(): StoredCookie[] } }>(requester)?._cookieStore?.allCookies?.() ?? [];
}
