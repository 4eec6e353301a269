import type { Browser, BrowserContext } from '@playwright/test';
import { type ChannelOwner, connectionOf, intercept } from './channel';
import { implOf } from './impl';

/** The browser contexts that are open on the connection of `anyObject`. */
export function openContexts(anyObject: object): BrowserContext[] {
  const objects = [...(connectionOf(anyObject)?._objects?.values() ?? [])];
  return objects.filter(({ _type }) => _type === 'BrowserContext') as unknown as BrowserContext[];
}

/** Lets `listener` prepare each new context before the caller receives it. Returns the function that stops listening. */
export function listenToNewContexts(
  anyObject: object,
  listener: (context: BrowserContext, isReused: boolean) => Promise<void>,
): () => void {
  // Playwright's `runAfterCreateBrowserContext` also reports the existing context of `connectOverCDP`, which is not new.
  return intercept(anyObject, (message, send) => {
    if (!/^(newContext|launchPersistentContext)/.test(message.method)) return send(message);
    return send(message).then(async (result) => {
      const context = (result as { context?: { _object?: BrowserContext } }).context?._object;
      if (context) await listener(context, message.method.endsWith('ForReuse'));
      return result;
    });
  });
}

/** The context's browser. `context.browser()` is still null just after the context was made. */
export function browserOf(context: BrowserContext): Browser | undefined {
  const parent = (context as { _parent?: ChannelOwner })._parent;
  return context.browser() ?? (parent?._type === 'Browser' ? (parent as unknown as Browser) : undefined);
}

/** `chromium`, `firefox` or `webkit`. */
export function browserNameOf(context: BrowserContext): string {
  return (browserOf(context) as { _initializer?: { name?: string } } | undefined)?._initializer?.name ?? 'chromium';
}

/** Whether a person may be watching the browser. True if that is unknown. */
export function isHeaded(context: BrowserContext | undefined): boolean {
  const impl = implOf<{ _browser?: { options?: { headful?: boolean } } }>(context ?? {});
  return impl?._browser?.options?.headful !== false;
}
