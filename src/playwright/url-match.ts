import type { BrowserContext } from '@playwright/test';
import { unsupported } from './channel';
import { loadedPlaywrightFiles } from './loaded-files';

type UrlMatches = (baseURL: string | undefined, url: string, pattern: string | RegExp) => boolean;
let urlMatches: UrlMatches | undefined;

function findUrlMatches(): UrlMatches {
  for (const { file, exports } of loadedPlaywrightFiles()) {
    if (!/(urlMatch|coreBundle)\.js$/.test(file)) continue;
    const { urlMatches: own, iso } = exports as { urlMatches?: UrlMatches; iso?: { urlMatches?: UrlMatches } };
    const found = own ?? iso?.urlMatches;
    if (typeof found === 'function') return found;
  }
  throw unsupported('function urlMatches');
}

/** Tests URLs with the function of `page.waitForRequest`, whose globs differ between versions and follow `baseURL`. */
export function urlTest(context: BrowserContext, pattern: string | RegExp): (url: string) => boolean {
  const matches = (urlMatches ??= findUrlMatches());
  const baseURL = (context as { _options?: { baseURL?: string } })._options?.baseURL;
  // Some versions test a RegExp as it is, which with the flag `g` or `y` would go on from its last match.
  const own = typeof pattern === 'string' ? pattern : new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
  // A glob that is not valid throws here, and not at the first request.
  matches(baseURL, 'http://localhost/', own);
  return (url) => matches(baseURL, url, own);
}
