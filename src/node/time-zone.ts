import { keepEnvOfBrowsers } from '../playwright/launch-env';
import { show } from '../time/show';

/** Makes `zone` Node's time zone. Gives the function that puts the host's back. */
export function useTimeZone(zone: string, playwright: object): () => void {
  let canonical: string;
  try {
    canonical = new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions().timeZone;
  } catch {
    throw new RangeError(`timezoneId must be a time zone, but is ${show(zone)}. Give a name such as 'Europe/Berlin'.`);
  }
  const { TZ: before } = process.env;
  const hostZone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  // A browser that this test launches outlives it.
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
