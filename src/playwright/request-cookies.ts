// The `request` fixture keeps its cookies in a jar in the driver, which reads the real date.
import { implOf } from './impl';

/** A cookie in that jar. A change of `expires`, in real epoch seconds, takes effect at once. */
export interface StoredCookie {
  readonly name: string;
  expires: number;
}

/** The cookies of an API request context. It has none of its own if it belongs to a browser context. */
export function storedCookiesOf(requester: object): StoredCookie[] {
  return implOf<{ _cookieStore?: { allCookies?(): StoredCookie[] } }>(requester)?._cookieStore?.allCookies?.() ?? [];
}
