import type { BrowserContext, Frame, Page, Route } from '@playwright/test';
import { type ChannelOwner, intercept, listenToRoutes, type Message } from './channel';

/** A message from the test, or from Playwright Test, to the browser's driver. */
export interface PlaywrightCall {
  /** `Frame.click` */
  readonly name: string;
  readonly target: object;
  /**
   * `navigation` and `api request` wait for the network; `watch` waits for something to happen in the page;
   * `script` runs code there, which may wait too; `action` is input;
   * `page.clock` moves the page's clock; `sleep` is `waitForTimeout`.
   */
  readonly nature: 'navigation' | 'api request' | 'watch' | 'script' | 'action' | 'page.clock' | 'sleep' | 'other';
  /** Whether it runs code in a document, or may create one. */
  readonly reachesPage: boolean;
  /** Set by whoever can tell that it has looked, is not met, and waits for time. */
  waiting?: { readonly isParked: boolean };
}

/** `waitForEvent` and its kin wait in the client, between two notices. */
export interface WaitNotice {
  readonly waitId: string;
  readonly phase: 'before' | 'after' | 'log';
  /** Empty for a navigation or a load state. */
  readonly event?: string;
  /** A line of the call log. */
  readonly message?: string;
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
  [
    /^(Frame|ElementHandle)\.(click|dblclick|tap|hover|fill|type|press|check|uncheck|focus|blur|selectOption|selectText|setInputFiles|dragAndDrop|drop|dispatchEvent|scrollIntoViewIfNeeded)$|^Page\.(mouse|keyboard|touchscreen)/,
    'action',
  ],
  [/\.waitForTimeout$/, 'sleep'],
  [/^BrowserContext\.clock/, 'page.clock'],
  [/\.(expect|waitFor)/, 'watch'],
  [/\.(evaluateExpression|evalOnSelector|addScriptTag|addStyleTag)|^(Request|Response)\./, 'script'],
];

const calls = new WeakMap<Message, PlaywrightCall>();

export function noticeIn({ method, params }: Message): WaitNotice | undefined {
  return WAIT_MESSAGE.test(method) ? ((params.info ?? params) as unknown as WaitNotice) : undefined;
}

/** Whether a notice shows that its wait is for a navigation, and not for the network to be idle. */
export function namesPlainNavigation({ message = '' }: WaitNotice): boolean {
  return message.startsWith('waiting for navigation') && !message.endsWith('"networkidle"');
}

/** One message is always the same call. */
export function callOf(message: Message): PlaywrightCall {
  const { target, method } = message;
  if (!calls.has(message)) {
    const name = `${target._type}.${noticeIn(message) ? 'waitForEvent' : method}`;
    const nature = NATURES.find(([names]) => names.test(name))?.[1] ?? 'other';
    calls.set(message, {
      name,
      target,
      nature,
      reachesPage: PAGE_TYPES.test(target._type) && !/^(close|updateSubscription)$/.test(method),
    });
  }
  return calls.get(message)!;
}

/** The page that a call is for, where its target tells. */
export function pageOf(target: ChannelOwner): Page | undefined {
  if (target._type === 'Frame') return (target as unknown as Frame).page();
  return target._type === 'Page' ? (target as unknown as Page) : undefined;
}

/** The context that a call is for, where its target tells. */
export function contextOf(target: ChannelOwner): BrowserContext | undefined {
  return target._type === 'BrowserContext' ? (target as unknown as BrowserContext) : pageOf(target)?.context();
}

/** Tells `listener` of every call in this process. Gives the function that stops it. */
export function listenToPlaywright(playwright: object, listener: PlaywrightListener): () => void {
  const waits = new Map<string, () => void>();
  const stopIntercepting = intercept(playwright, async (message, send) => {
    const { target, method } = message;
    const call = callOf(message);
    const notice = noticeIn(message);
    if (notice) {
      if (notice.phase === 'before') waits.set(notice.waitId, listener.onCall(call));
      if (notice.phase === 'after') {
        waits.get(notice.waitId)?.();
        waits.delete(notice.waitId);
      }
      return await send(message);
    }
    const end = listener.onCall(call);
    if (target._type === 'Route' && ROUTE_ENDING.test(method))
      listener.onRoute((target as unknown as Route).request(), false);
    try {
      const delay = listener.beforeCall(call);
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
