import type { Route } from '@playwright/test';
import { type ChannelOwner, intercept, listenToRoutes, type Message } from './channel';

/** A message from the test, or from Playwright Test, to the browser's driver. */
export interface PlaywrightCall {
  /** `Frame.click` */
  readonly name: string;
  readonly target: object;
  /**
   * `navigation` and `api request` wait for the network; `watch` waits for something to happen in the page;
   * `script` runs code there, which may wait too;
   * `page.clock` moves the page's clock; `sleep` is `waitForTimeout`.
   */
  readonly nature: 'navigation' | 'api request' | 'watch' | 'script' | 'page.clock' | 'sleep' | 'other';
  /** Whether it runs code in a document, or may create one. */
  readonly reachesPage: boolean;
}

export interface PlaywrightListener {
  /** May throw to refuse the call, or give a promise that delays it. */
  beforeCall(call: PlaywrightCall): Promise<void> | undefined;
  /** Gives the function to call when it has ended. */
  onCall(call: PlaywrightCall): () => void;
  /** A route handler has got the request, or has let go of it. */
  onRoute(request: object, handling: boolean): void;
}

const PAGE_TYPES = /^(Frame|Page|BrowserContext|JSHandle|ElementHandle|BindingCall|CDPSession|WebSocketRoute)$/;
const WAIT_MESSAGE = /^(__waitInfo__|waitForEventInfo)$/;
const ROUTE_ENDING = /^(fulfill|abort|continue|redirectNavigationRequest)$/;
const NATURES: [RegExp, PlaywrightCall['nature']][] = [
  [/^APIRequestContext\.fetch$/, 'api request'],
  [/\.(goto|reload|goBack|goForward|setContent)$/, 'navigation'],
  [/\.waitForTimeout$/, 'sleep'],
  [/^BrowserContext\.clock/, 'page.clock'],
  [/\.(expect|waitFor)/, 'watch'],
  [/\.(evaluateExpression|evalOnSelector|addScriptTag|addStyleTag)|^(Request|Response)\./, 'script'],
];

function describe(target: ChannelOwner, method: string): PlaywrightCall {
  const name = `${target._type}.${method}`;
  const nature = NATURES.find(([names]) => names.test(name))?.[1] ?? 'other';
  return { name, target, nature, reachesPage: PAGE_TYPES.test(target._type) && method !== 'close' };
}

/** Tells `listener` of every call in this process. Gives the function that stops it. */
export function listenToPlaywright(playwright: object, listener: PlaywrightListener): () => void {
  /** `waitForEvent` and its kin wait in the client, between two notices. */
  const waits = new Map<string, () => void>();
  const onWaitNotice = ({ target, params }: Message): void => {
    const { waitId, phase } = (params.info ?? params) as { waitId: string; phase: string };
    if (phase === 'before') waits.set(waitId, listener.onCall(describe(target, 'waitForEvent')));
    if (phase !== 'after') return;
    waits.get(waitId)?.();
    waits.delete(waitId);
  };

  const stopIntercepting = intercept(playwright, async (message, send) => {
    const { target, method } = message;
    if (WAIT_MESSAGE.test(method)) {
      onWaitNotice(message);
      return await send(message);
    }
    const call = describe(target, method);
    const delay = listener.beforeCall(call);
    const end = listener.onCall(call);
    if (target._type === 'Route' && ROUTE_ENDING.test(method))
      listener.onRoute((target as unknown as Route).request(), false);
    try {
      if (delay) await delay;
      return await send(message);
    } finally {
      end();
    }
  });
  const stopListening = listenToRoutes(playwright, (request) => listener.onRoute(request, true));
  return () => {
    stopIntercepting();
    stopListening();
  };
}
