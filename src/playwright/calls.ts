import type { BrowserContext, Dialog, Frame, Page, Request } from '@playwright/test';
import {
  type ChannelOwner,
  intercept,
  isRemote,
  listenToHandlers,
  type Message,
  routedBy,
  timeoutOf,
  withParams,
} from './channel';

/**
 * `navigation` and `api request` wait for the network; `watch` waits for something to happen in the page; `script` runs
 * code there, which may wait too; `action` is input; `page.clock` moves the page's clock; `sleep` is `waitForTimeout`.
 */
type Nature = 'navigation' | 'api request' | 'watch' | 'script' | 'action' | 'page.clock' | 'sleep' | 'other';

/** A message from the test, or from Playwright Test, to Playwright's server. `describe` explains each field. */
export interface PlaywrightCall extends Readonly<ReturnType<typeof describe>> {
  /** Set by the engine, which knows when the call has failed a check and is waiting to retry. */
  isWaitingForClock?: () => boolean;
}

/** `waitForEvent` and similar methods wait in the client, and only notify the server of the wait's start, log and end. */
export interface WaitNotice {
  readonly waitId: string;
  readonly phase: 'before' | 'after' | 'log';
  /** Empty for a navigation or a load state. */
  readonly event?: string;
  /** A line of the call log. */
  readonly message?: string;
}

export interface PlaywrightListener {
  /** May throw to refuse the call, or return a promise that delays the call. */
  beforeCall(call: PlaywrightCall): Promise<void> | undefined;
  /** Returns the function to run when the call has ended. */
  onCall(call: PlaywrightCall): () => void;
  /** A route handler has received the request, or has finished with it. */
  onRoute(request: object, handling: boolean): void;
  /** A handler has received the dialog, or has answered it. */
  onDialog(dialog: Dialog, isOpen: boolean): void;
}

const PAGE_TYPES = /^(Frame|Page|BrowserContext|JSHandle|ElementHandle|BindingCall|CDPSession|WebSocketRoute)$/;
const WAIT_MESSAGE = /^(__waitInfo__|waitForEventInfo)$/;
const READS_PAGE =
  /^(Frame|ElementHandle|JSHandle)\.(?!dispose)|^Page\.(mouse|keyboard|touchscreen|screenshot|expectScreenshot)/;
const NEEDS_STABLE = /^(click|dblclick|tap|hover|check|uncheck|dragAndDrop|scrollIntoViewIfNeeded)$/;
const NATURES: [RegExp, Nature][] = [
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
export const natureOf = (name: string): Nature => NATURES.find(([names]) => names.test(name))?.[1] ?? 'other';

export function noticeIn({ method, params }: Message): WaitNotice | undefined {
  return WAIT_MESSAGE.test(method) ? ((params.info ?? params) as unknown as WaitNotice) : undefined;
}

/** The browser reports these events some time after the page has caused them. */
export const isSlowEvent = (event: string): boolean =>
  /^(download|filechooser|popup|page|close|crash|worker|serviceworker|websocket|framereceived)$/.test(event);

/** No field marks a wait for a navigation, so the line of the call log is the only sign. */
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

function describe(message: Message) {
  const { target, method, params } = message;
  const name = `${target._type}.${noticeIn(message) ? 'waitForEvent' : method}`;
  const nature = natureOf(name);
  const readsPage = READS_PAGE.test(name);
  const isQuestion = nature === 'api request' || (readsPage && nature !== 'action' && nature !== 'navigation');
  const isStep = /^(action|navigation|watch|sleep|api request)$/.test(nature) || noticeIn(message);
  const keepsOrder = PAGE_TYPES.test(target._type) && target._type !== 'BindingCall' && method !== 'updateSubscription';
  return {
    /** `Frame.click` */
    name,
    target: target as object,
    nature,
    /** The call runs code in a document, or may create a document. */
    reachesPage: PAGE_TYPES.test(target._type) && !/^(close|updateSubscription)$/.test(method),
    /** The call reads or acts on the current document. Other calls, such as a binding's result, only answer the page. */
    readsPage,
    page: pageOf(target),
    leavesDocument: nature === 'navigation' && method !== 'setContent',
    /** The page handles such calls in the order in which they are sent, and each ends without help. */
    keepsOrder,
    /** The call is a step of the test, and not an answer that a page is waiting for, such as a route's or a binding's. */
    isOfTest: keepsOrder || nature === 'api request' || name === 'Browser.close',
    /** A bare `evaluate`, which goes to the page in one message. */
    isPlainScript: name.startsWith('Frame.evaluate'),
    /** The call runs the test's code in the page, and that code may sleep. */
    maySleep: /^(waitForFunction|evaluateExpression|evalOnSelector)/.test(method),
    /** The call causes an event in the page, and that event can overtake a script that was sent earlier. */
    isInput:
      nature === 'action' || /^(setViewportSize|emulateMedia|bringToFront|setOffline|setGeolocation)$/.test(method),
    /** The call returns before the page gets its event, which comes with the next animation frame. */
    defersEvent: /^(mouseWheel|setViewportSize|emulateMedia)$/.test(method),
    /** On the real clock the call takes at least one animation frame. */
    takesFrame: nature === 'action' || /screenshot$/i.test(method),
    /** The call waits for its element to stop moving. */
    needsStableElement:
      (NEEDS_STABLE.test(method) && !params.force) ||
      (name === 'ElementHandle.screenshot' && params.animations !== 'disabled') ||
      (method === 'waitForElementState' && params.state === 'stable'),
    waitsForIdleNetwork: params.waitUntil === 'networkidle',
    /** A navigation that may end while scripts are still loading. */
    endsBeforeLoad: params.waitUntil === 'domcontentloaded' || params.waitUntil === 'commit',
    hasInputDelay: Number(params.delay) > 0,
    /** The call waits for a JavaScript property, which can change without a DOM mutation. */
    watchesProperty: params.expression === 'to.have.property',
    isRemote: isRemote(target),
    /** In milliseconds; 0 is none. */
    timeout: timeoutOf(message),
    /** The name of the step, such as `click getByRole('button')`. Only a call that acts or waits has one. */
    label: isStep ? () => labelOf(message) : undefined,
    /** The duration, if the call is a `sleep`. */
    sleepMs: Number(params.waitTimeout),
    /** For a call that only reads: a key that is equal for two calls that read the same thing. */
    question: isQuestion ? [name, params.selector, params.expression, params.url].join() : undefined,
  };
}

/** Returns the same object each time for the same message. */
export function callOf(message: Message): PlaywrightCall {
  if (!calls.has(message)) calls.set(message, describe(message));
  return calls.get(message)!;
}

/** A copy of a `waitForTimeout` message that returns at once, for when the time has passed on the clock. */
export const withoutSleep = (message: Message): Message => withParams(message, { waitTimeout: 0 });

/** The request that the message fulfills, if it is a `route.fulfill`. */
export const mockedBy = (message: Message): Request | undefined => routedBy(message, 'fulfill');

/** Whether the call loads a document into a page, or makes a page request one. */
export function bringsDocument(message: Message, { nature }: PlaywrightCall): boolean {
  return mockedBy(message)?.isNavigationRequest() ?? (nature === 'navigation' || message.method === 'newPage');
}

export function pageOf(target: ChannelOwner): Page | undefined {
  if (target._type === 'Frame') return (target as unknown as Frame).page();
  if (target._type === 'ElementHandle') return (target as { _frame?: Frame })._frame?.page();
  return target._type === 'Page' ? (target as unknown as Page) : undefined;
}

export function contextOf(anyTarget: object): BrowserContext | undefined {
  const target = anyTarget as ChannelOwner;
  return target._type === 'BrowserContext' ? (target as unknown as BrowserContext) : pageOf(target)?.context();
}

/** Sends calls in the order in which they were made, even if some of them are delayed. */
export class CallOrder {
  private last: Promise<void> | undefined;

  /** Calls `prepare` once all earlier calls are sent, and then `send`. If nothing is delayed, both run synchronously. */
  send<T>(prepare: () => Promise<unknown> | undefined, send: () => Promise<T>): Promise<T> {
    const ready = this.last ? this.last.then(prepare) : prepare();
    if (!ready) return send();
    const result = ready.then(send);
    const forget = (): void => {
      if (this.last === last) this.last = undefined;
    };
    const last = (this.last = ready.then(forget, forget));
    return result;
  }
}

/** Reports every call in this process to `listener`. Returns the function that stops listening. */
export function listenToPlaywright(playwright: object, listener: PlaywrightListener): () => void {
  const waits = new Map<string, () => void>();
  const order = new CallOrder();
  const stopIntercepting = intercept(playwright, async (message, send) => {
    const { target } = message;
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
    const routed = routedBy(message, 'fulfill', 'abort', 'continue', 'redirectNavigationRequest');
    if (routed) listener.onRoute(routed, false);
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
  const stopListening = listenToHandlers(playwright, listener);
  return () => {
    stopIntercepting();
    stopListening();
  };
}
