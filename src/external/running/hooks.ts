// The contexts, connections and timers that `beforeAll` creates are there when a test begins. Skip mode can know about
// them only if it has seen them being created.
import { type BrowserContext, chromium } from '@playwright/test';
import { Patches } from '../../node/globals/patches';
import { noteContact, noteContacts } from '../../node/external/callers';
import { noteConnections } from '../../node/external/peers';
import { noteRealTimers } from '../../node/external/real-timers';
import { putOnStandby, removeStandby } from '../../page/running/standby';
import { callOf, contextOf } from '../../playwright/calls';
import { intercept } from '../../playwright/channel';
import { listenToNewContexts, openContexts } from '../../playwright/contexts';

/** The contexts in which `page.clock` has been used. They never return to our clock. */
export const leftToPageClock = new WeakSet<BrowserContext>();

/** `openContexts` cannot find the contexts of a remote browser, so each new context is remembered here. */
const contexts = new Set<BrowserContext>();
let isSkipModeInUse = false;

export function knownContexts(playwright: object): BrowserContext[] {
  return [...new Set([...openContexts(playwright), ...contexts])];
}

export function rememberContext(context: BrowserContext): void {
  if (!contexts.has(context)) context.once('close', () => contexts.delete(context));
  contexts.add(context);
}

/** Call this with each value of the `fakeClock` option, to learn whether any test uses skip mode. */
export function noteOption(fakeClock: unknown): void {
  isSkipModeInUse ||= (fakeClock as { mode?: unknown } | null | undefined)?.mode === 'skip';
}

/** Follows what a hook creates, if this worker has tests in skip mode. Returns the function that stops following. */
export function followHook(): (() => void) | undefined {
  if (!isSkipModeInUse) return undefined;
  const patches = new Patches();
  noteConnections(patches);
  noteContacts(patches);
  noteRealTimers(patches);
  const stops = [
    () => patches.undo(),
    listenToNewContexts(chromium, async (context) => {
      rememberContext(context);
      await putOnStandby(context);
    }),
    intercept(chromium, (message, send) => {
      // A hook's requests are not followed, so assume that each page that the hook drives has contacted its server.
      const { page, reachesPage, nature } = callOf(message);
      if (page && reachesPage && nature !== 'page.clock')
        return send(message).finally(() => page.url().startsWith('http') && noteContact(page.url()));
      const context = nature === 'page.clock' && contextOf(message.target);
      if (!context || leftToPageClock.has(context)) return send(message);
      leftToPageClock.add(context);
      return removeStandby(context).then(() => send(message));
    }),
  ];
  return () => stops.splice(0).forEach((stop) => stop());
}
