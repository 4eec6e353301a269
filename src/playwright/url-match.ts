import type { BrowserContext } from '@playwright/test';
import { coreExport } from './loaded-files';

type UrlMatches = (baseURL: string | undefined, url: string, pattern: string | RegExp) => boolean;
let urlMatches: UrlMatches | undefined;

/** Matches URLs with the function that `page.waitForRequest` uses. Its globs differ between versions, and follow `baseURL`. */
export function urlTest(context: BrowserContext, pattern: string | RegExp): (url: string) => boolean {
  const matches = (urlMatches ??= coreExport<UrlMatches>('urlMatches'));
  const baseURL = (context as { _options?: { baseURL?: string } })._options?.baseURL;
  // Some versions use the RegExp as it is, so with the flag `g` or `y` it would continue from its last match.
  const own = typeof pattern === 'string' ? pattern : new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
  // A glob that is not valid throws here, and not at the first request.
  matches(baseURL, 'http://localhost/', own);
  return (url) => matches(baseURL, url, own);
}
