import type { BrowserContext, Dialog, Frame, Page, Request, Route } from '@playwright/test';
import { CallOrder } from './call-order';
import { type ChannelOwner, intercept, isRemote, listenToHandlers, type Message, timeoutOf } from './channel';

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
  /** It is about a document as it is. Any other call to a page, such as a binding's result, is the page's own doing. */
  readonly looksAtPage: boolean;
  /** The page that it is for, where its target tells. */
  readonly page: Page | undefined;
  readonly leavesDocument: boolean;
  /** A page takes it in the order of the calls, and it ends by itself. */
  readonly keepsOrder: boolean;
  /** It is a step of the test, and no answer that a page is waiting for, as that of a route or a binding is. */
  readonly isOfTest: boolean;
  /** It causes an event in the page, by a route that can overtake a script that was sent before it. */
  readonly isInput: boolean;
  /** It ends before the page has had its event, which comes with the next frame. */
  readonly defersEvent: boolean;
  /** A bare `evaluate`, which goes to the page in one message. */
  readonly isPlainScript: boolean;
  /** It runs the test's code in the page, which may sleep there. */
  readonly maySleep: boolean;
  /** On the real clock it takes at least a frame. */
  readonly takesFrame: boolean;
  /** It waits for its element to stop moving. */
  readonly needsStableElement: boolean;
  readonly waitsForIdleNetwork: boolean;
  /** A navigation that may end while scripts are still loading. */
  readonly endsBeforeLoad: boolean;
  readonly hasInputDelay: boolean;
  /** What it waits for may change with no change to the document. */
  readonly watchesProperty: boolean;
  /** The browser's driver is in another process. */
  readonly isRemote: boolean;
  /** In milliseconds; 0 is none. */
  readonly timeout: number;
  /** As a step of the test: `click getByRole('button')`. Only for one that acts or waits. */
  readonly label: (() => string) | undefined;
  /** For a `sleep`. */
  readonly sleepMs: number;
  /** For a call that only asks: the same text for the same question. */
  readonly question: string | undefined;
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
  /** A handler has got the dialog, or has answered it. */
  onDialog(dialog: Dialog, isOpen: boolean): void;
}

const PAGE_TYPES = /^(Frame|Page|BrowserContext|JSHandle|ElementHandle|BindingCall|CDPSession|WebSocketRoute)$/;
const WAIT_MESSAGE = /^(__waitInfo__|waitForEventInfo)$/;
const ROUTE_ENDING = /^(fulfill|abort|continue|redirectNavigationRequest)$/;
const LOOKS_AT_PAGE =
  /^(Frame|ElementHandle|JSHandle)\.(?!dispose)|^Page\.(mouse|keyboard|touchscreen|screenshot|expectScreenshot)/;
const NEEDS_STABLE = /^(click|dblclick|tap|hover|check|uncheck|dragAndDrop|scrollIntoViewIfNeeded)$/;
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

/** `name` is like `Frame.click`. */
export const natureOf = (name: string): PlaywrightCall['nature'] =>
  NATURES.find(([names]) => names.test(name))?.[1] ?? 'other';

export function noticeIn({ method, params }: Message): WaitNotice | undefined {
  return WAIT_MESSAGE.test(method) ? ((params.info ?? params) as unknown as WaitNotice) : undefined;
}

/** The browser reports these events some time after the page has caused them. */
export const isSlowEvent = (event: string): boolean =>
  /^(download|filechooser|popup|page|close|crash|worker|serviceworker|websocket|framereceived)$/.test(event);

/** A notice has no field for this, so the line of the call log is the only sign. */
export const isWaitForNavigation = (notice: WaitNotice): boolean =>
  !!notice.message?.startsWith('waiting for navigation');

/** Whether the wait is for a navigation, and not for the network to be idle. */
export const namesPlainNavigation = (notice: WaitNotice): boolean =>
  isWaitForNavigation(notice) && !notice.message!.endsWith('"networkidle"');

function labelOf(message: Message): string {
  const { target, method, params } = message;
  const notice = noticeIn(message);
  if (notice) return `wait for ${notice.event || 'a navigation'}`;
  const { selector, url, key, waitTimeout, expression } = params as Record<string, string | undefined>;
  const locator =
    selector && target._type === 'Frame' ? String((target as unknown as Frame).locator(selector)) : undefined;
  return [method, locator ?? url ?? waitTimeout, key, method === 'expect' && expression].filter(Boolean).join(' ');
}

function describe(message: Message): PlaywrightCall {
  const { target, method, params } = message;
  const name = `${target._type}.${noticeIn(message) ? 'waitForEvent' : method}`;
  const nature = natureOf(name);
  const looksAtPage = LOOKS_AT_PAGE.test(name);
  const isQuestion = nature === 'api request' || (looksAtPage && nature !== 'action' && nature !== 'navigation');
  const keepsOrder = PAGE_TYPES.test(target._type) && target._type !== 'BindingCall' && method !== 'updateSubscription';
  return {
    name,
    target,
    nature,
    reachesPage: PAGE_TYPES.test(target._type) && !/^(close|updateSubscription)$/.test(method),
    looksAtPage,
    page: pageOf(target),
    leavesDocument: nature === 'navigation' && method !== 'setContent',
    keepsOrder,
    isOfTest: keepsOrder || nature === 'api request' || name === 'Browser.close',
    isPlainScript: name.startsWith('Frame.evaluate'),
    maySleep: /^(waitForFunction|evaluateExpression|evalOnSelector)/.test(method),
    isInput:
      nature === 'action' || /^(setViewportSize|emulateMedia|bringToFront|setOffline|setGeolocation)$/.test(method),
    defersEvent: /^(mouseWheel|setViewportSize|emulateMedia)$/.test(method),
    takesFrame: nature === 'action' || /screenshot$/i.test(method),
    needsStableElement:
      (NEEDS_STABLE.test(method) && !params.force) ||
      (name === 'ElementHandle.screenshot' && params.animations !== 'disabled') ||
      (method === 'waitForElementState' && params.state === 'stable'),
    waitsForIdleNetwork: params.waitUntil === 'networkidle',
    endsBeforeLoad: params.waitUntil === 'domcontentloaded' || params.waitUntil === 'commit',
    hasInputDelay: Number(params.delay) > 0,
    watchesProperty: params.expression === 'to.have.property',
    isRemote: isRemote(target),
    timeout: timeoutOf(message),
    label:
      /^(action|navigation|watch|sleep|api request)$/.test(nature) || noticeIn(message)
        ? () => labelOf(message)
        : undefined,
    sleepMs: Number(params.waitTimeout),
    question: isQuestion ? [name, params.selector, params.expression, params.url].join() : undefined,
  };
}

/** One message is always the same call. */
export function callOf(message: Message): PlaywrightCall {
  if (!calls.has(message)) calls.set(message, describe(message));
  return calls.get(message)!;
}

/** A `sleep` that has been slept. */
export const withoutSleep = (message: Message): Message => ({
  ...message,
  params: { ...message.params, waitTimeout: 0 },
});

/** The request that a message answers for a route. */
export function mockedBy({ target, method }: Message): Request | undefined {
  return target._type === 'Route' && method === 'fulfill' ? (target as unknown as Route).request() : undefined;
}

/** Whether it hands a page a document, or makes it ask for one. */
export function bringsDocument(message: Message, { nature }: PlaywrightCall): boolean {
  return mockedBy(message)?.isNavigationRequest() ?? (nature === 'navigation' || message.method === 'newPage');
}

/** The page that a call is for, where its target tells. */
export function pageOf(target: ChannelOwner): Page | undefined {
  if (target._type === 'Frame') return (target as unknown as Frame).page();
  if (target._type === 'ElementHandle') return (target as { _frame?: Frame })._frame?.page();
  return target._type === 'Page' ? (target as unknown as Page) : undefined;
}

/** The context that a call is for, where its target tells. */
export function contextOf(anyTarget: object): BrowserContext | undefined {
  const target = anyTarget as ChannelOwner;
  return target._type === 'BrowserContext' ? (target as unknown as BrowserContext) : pageOf(target)?.context();
}

/** Tells `listener` of every call in this process. Gives the function that stops it. */
export function listenToPlaywright(playwright: object, listener: PlaywrightListener): () => void {
  const waits = new Map<string, () => void>();
  const order = new CallOrder();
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
    if (target._type === 'Dialog') listener.onDialog(target as unknown as Dialog, false);
    try {
      const prepare = (): Promise<void> | undefined => listener.beforeCall(call);
      if (call.keepsOrder) return await order.send(prepare, () => send(message));
      const delay = prepare();
      if (delay) await delay;
      return await send(message);
    } finally {
      end();
    }
  });
  const stopListening = listenToHandlers(playwright, {
    onRoute: (request) => listener.onRoute(request, true),
    onDialog: (dialog) => listener.onDialog(dialog, true),
  });
  return () => {
    stopIntercepting();
    stopListening();
  };
}
