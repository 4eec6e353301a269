import { wrapGetter } from '../patches';

/** Hides the mark in the user agent that names the clock for a server. The server's own code does not see it either. */
export function hideMark(): void {
  const MARK = / playwright-timers\/[\da-f]{32}$/;
  if (!MARK.test(navigator.userAgent)) return;
  for (const key of ['userAgent', 'appVersion']) {
    wrapGetter(Object.getPrototypeOf(navigator) as object, key, (get) => String(get()).replace(MARK, ''));
  }
}
