import { keepEnvOfBrowsers } from '../playwright/contexts';
import { show } from '../time/show';
import { orNothing } from '../time/or-nothing';

/** Sets Node's time zone. Returns a function that restores the host's zone. */
export function useTimeZone(zone: string, playwright: object): () => void {
  const canonical = orNothing(() => new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions().timeZone);
  if (!canonical)
    throw new RangeError(`timezoneId must be a time zone, but is ${show(zone)}. Give a name such as 'Europe/Berlin'.`);
  const { TZ: before } = process.env;
  const hostZone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  // A browser that is launched during this test outlives the test, so it must not inherit the zone.
  const stopKeeping = keepEnvOfBrowsers(playwright, 'TZ', before);
  process.env.TZ = canonical;
  return () => {
    stopKeeping();
    // On Windows, Node keeps the zone that was last assigned, even when the variable is deleted.
    process.env.TZ = hostZone;
    if (before === undefined) delete process.env.TZ;
    else process.env.TZ = before;
  };
}
