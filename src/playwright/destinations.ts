// Where and when a call or a request is sent, and which URL patterns and routes apply to it.
import type { BrowserContext, Page, Request } from '@playwright/test';
import { orNothing } from '../time/or-nothing';
import { contextOf, pageOf } from './calls';
import { implOf, intercept, type Message, routedBy } from './channel';
import { coreExport } from './loaded-files';

type WithBaseUrl = { baseURL?: string };

/** The URL that a `goto`, a `reload` or an API request asks for, or `undefined` if that is unknown. */
export function destinationOf({ target, method, params }: Message): string | undefined {
  if (method === 'reload') return pageOf(target)?.url();
  if (typeof params.url !== 'string') return undefined;
  const options =
    target._type === 'APIRequestContext'
      ? implOf<{ _defaultOptions?(): WithBaseUrl }>(target)?._defaultOptions?.()
      : (contextOf(target) as { _options?: WithBaseUrl } | undefined)?._options;
  return URL.canParse(params.url, options?.baseURL) ? new URL(params.url, options?.baseURL).href : undefined;
}

/** Whether a route or a service worker may answer a request of this context, so that it would reach no server. */
export function mayBeMocked(context: BrowserContext, url: string): boolean {
  const routesOf = (owner: BrowserContext | Page): { matches(url: string): boolean }[] =>
    (owner as { _routes?: { matches(url: string): boolean }[] })._routes ?? [];
  const routes = [context, ...context.pages()].flatMap(routesOf);
  // A route's predicate may throw. Playwright reports that error when the request comes.
  return context.serviceWorkers().length > 0 || (orNothing(() => routes.some((route) => route.matches(url))) ?? true);
}

/** The real epoch milliseconds at which the browser began a request. `request.timing()` has them only after the response. */
export function startTimeOf(request: Request): number | undefined {
  return implOf<{ wallTimeMs?(): number | undefined }>(request)?.wallTimeMs?.();
}

type UrlMatches = (baseURL: string | undefined, url: string, pattern: string | RegExp) => boolean;
let urlMatches: UrlMatches | undefined;

/** Matches URLs with the function that `page.waitForRequest` uses. Its globs differ between versions, and follow `baseURL`. */
export function urlTest(context: BrowserContext, pattern: string | RegExp): (url: string) => boolean {
  const matches = (urlMatches ??= coreExport<UrlMatches>('urlMatches'));
  const baseURL = (context as { _options?: WithBaseUrl })._options?.baseURL;
  // Some versions use the RegExp as it is, so with the flag `g` or `y` it would continue from its last match.
  const own = typeof pattern === 'string' ? pattern : new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
  // A glob that is not valid throws here, and not at the first request.
  matches(baseURL, 'http://localhost/', own);
  return (url) => matches(baseURL, url, own);
}

/** Calls `listener` before a route ends in one of these ways. A promise delays the end. Returns the function that stops it. */
export function listenToRouteEndings(
  anyObject: object,
  methods: readonly ('fulfill' | 'continue' | 'abort')[],
  listener: (request: Request) => Promise<unknown> | void,
): () => void {
  return intercept(anyObject, (message, send) => {
    const request = routedBy(message, ...methods);
    const ready = request && listener(request);
    return ready ? ready.then(() => send(message)) : send(message);
  });
}
