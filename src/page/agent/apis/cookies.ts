import type { Scope } from '../types';

/** A script's date of expiry is on the clock. The browser gets the same lifetime, and Node ends the cookie on time. */
export function followCookies(scope: Scope): void {
  const EXPIRES = /;\s*expires\s*=([^;]*)/gi;
  const { clock, real, work } = scope;

  function note(name: string, expires: number): void {
    scope.state.cookies.push({ name, expires });
    work.note('a call');
  }

  scope.wrapAccessor(globalThis.Document?.prototype, 'cookie', {
    set(set, _document, [given]: unknown[]) {
      const text = String(given);
      const name = text.split(/[=;]/, 1)[0]!.trim();
      const maxAge = /;\s*max-age\s*=\s*(-?\d+)\s*(;|$)/i.exec(text)?.[1];
      const date = real.Date.parse([...text.matchAll(EXPIRES)].at(-1)?.[1] ?? '');
      const expires = maxAge === undefined ? date : clock.epoch() + 1000 * Number(maxAge);
      if (Number.isNaN(expires)) return set();
      // The start of 1970 means deletion, whatever the clock says.
      const seconds = maxAge === undefined && date <= 1000 ? 0 : Math.ceil((expires - clock.epoch()) / 1000);
      if (seconds > 0) note(name, expires);
      return set([`${text.replace(EXPIRES, '')}; Max-Age=${seconds}`]);
    },
  });

  const { CookieStore } = globalThis as { CookieStore?: { prototype: object } };
  scope.wrap(CookieStore?.prototype, 'set', (set, _store, [options]: [{ name: string; expires?: number | null }?]) => {
    if (typeof options !== 'object' || !options?.expires) return set();
    const expires = Number(options.expires);
    const result = set([{ ...options, expires: expires - clock.epoch() + real.Date.now() }]) as Promise<void>;
    return result.then(() => note(options.name, expires));
  });
  scope.holdForMethods('CookieStore', 'the cookie store');
}
