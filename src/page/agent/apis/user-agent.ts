import { wrapGetter } from '../patches';

/** Scripts do not see the mark that carries the clock to a server, since the server's own code does not. */
export function hideMark(): void {
  const MARK = / playwright-timers\/[\da-f]{32}$/;
  if (!MARK.test(navigator.userAgent)) return;
  for (const key of ['userAgent', 'appVersion']) {
    wrapGetter(Object.getPrototypeOf(navigator) as object, key, (get) => String(get()).replace(MARK, ''));
  }
}
