import type { Browser, BrowserContext } from '@playwright/test';
import { type ChannelOwner, connectionOf, implOf, intercept, withParams } from './channel';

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

/** Sets one variable for browsers that would inherit this process's environment. Returns the function that stops it. */
export function keepEnvOfBrowsers(playwright: object, variable: string, value: string | undefined): () => void {
  return intercept(playwright, (message, send) => {
    const { target, method, params } = message;
    if (target._type !== 'BrowserType' || !method.startsWith('launch') || params.env) return send(message);
    const entries = Object.entries({ ...process.env, [variable]: value }).filter(([, each]) => each !== undefined);
    return send(withParams(message, { env: entries.map(([name, each]) => ({ name, value: each })) }));
  });
}
