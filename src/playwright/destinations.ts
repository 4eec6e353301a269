// Where a call or a request is going, before it is sent.
import type { BrowserContext, Page } from '@playwright/test';
import { contextOf, pageOf } from './calls';
import type { Message } from './channel';
import { implOf } from './impl';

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
  if (context.serviceWorkers().length > 0) return true;
  try {
    return [context, ...context.pages()].flatMap(routesOf).some((route) => route.matches(url));
  } catch {
    // Playwright reports the error of a route's predicate when the request comes.
    return true;
  }
}
