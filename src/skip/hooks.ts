// What `beforeAll` makes is there when a test begins, so skip mode must see it being made.
import { type BrowserContext, chromium } from '@playwright/test';
import { Patches } from '../node/globals/patches';
import { noteContact, noteContacts } from '../node/outside/callers';
import { noteConnections } from '../node/outside/peers';
import { noteRealTimers } from '../node/outside/real-timers';
import { putOnStandby, removeStandby } from '../page/standby';
import { callOf, contextOf, pageOf } from '../playwright/calls';
import { intercept } from '../playwright/channel';
import { listenToNewContexts } from '../playwright/contexts';

/** These have been handed to `page.clock`, for good. */
export const leftToPageClock = new WeakSet<BrowserContext>();

/** Those of a remote browser are on no list that Playwright's own objects lead to. */
const contexts = new Set<BrowserContext>();
let isSkipModeInUse = false;

export const rememberedContexts = (): BrowserContext[] => [...contexts];

export function rememberContext(context: BrowserContext): void {
  if (!contexts.has(context)) context.once('close', () => contexts.delete(context));
  contexts.add(context);
}

/** Takes note of a value of the `fakeClock` option. */
export function noteOption(fakeClock: unknown): void {
  isSkipModeInUse ||= (fakeClock as { mode?: unknown } | null | undefined)?.mode === 'skip';
}

/** Follows what a hook makes, if this worker has tests in skip mode. Gives the function that stops it. */
export function followHook(): (() => void) | undefined {
  if (!isSkipModeInUse) return undefined;
  const patches = new Patches();
  noteConnections(patches);
  noteContacts(patches);
  const stops = [
    () => patches.undo(),
    noteRealTimers(),
    listenToNewContexts(chromium, async (context) => {
      rememberContext(context);
      await putOnStandby(context);
    }),
    intercept(chromium, (message, send) => {
      // A hook's requests are not followed, so any page that it drives may have told its own server anything.
      const page = callOf(message).reachesPage ? pageOf(message.target) : undefined;
      if (page && callOf(message).nature !== 'page.clock')
        return send(message).finally(() => page.url().startsWith('http') && noteContact(page.url()));
      const context = callOf(message).nature === 'page.clock' && contextOf(message.target);
      if (!context || leftToPageClock.has(context)) return send(message);
      leftToPageClock.add(context);
      return removeStandby(context).then(() => send(message));
    }),
  ];
  return () => stops.splice(0).forEach((stop) => stop());
}
