// Every use of Playwright's private API is in this file. Nothing public tells when a call is in flight, when a route
// handler has a request, or lets a call stay out of the report.
import { inCleanScope } from '../time/clean-scope';

interface ChannelOwner {
  _type: string;
  _guid: string;
  _wrapApiCall<T>(call: (zone: object) => Promise<T>, options: { internal: boolean }): Promise<T>;
}

interface Connection {
  _objects: Map<string, ChannelOwner & { request?(): object }>;
  sendMessageToServer: (this: Connection, ...message: Parameters<Send>) => Promise<unknown>;
  dispatch: (this: Connection, message: { method?: string; params?: { route?: { guid?: string } } }) => void;
}

type Send = (target: ChannelOwner, method: string, params: unknown, options: unknown) => Promise<unknown>;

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

const ownZones = new WeakSet<object>();

function unsupported(missing: string): Error {
  return new Error(
    `The fake clock cannot work with this version of Playwright, which has no ${missing}. ` +
      `Upgrade playwright-timers, or use a version of @playwright/test that it supports (1.57 to 1.66 are tested).`,
  );
}

/** Makes Playwright calls that are no step of the report or trace, and that no listener hears. */
export function quietly<T>(pageOrContext: object, calls: () => Promise<T>): Promise<T> {
  const owner = pageOrContext as Partial<ChannelOwner>;
  if (!owner._wrapApiCall) return calls();
  const inOwnZone = (zone: object): Promise<T> => {
    ownZones.add(zone);
    return calls();
  };
  return inCleanScope(() => owner._wrapApiCall!(inOwnZone, { internal: true }));
}

/** Inside a call, `_wrapApiCall` hands over that call's zone at once. */
function isOwnCall(target: ChannelOwner): boolean {
  let own = false;
  void target._wrapApiCall(async (zone) => void (own = ownZones.has(zone)), { internal: true });
  return own;
}

function describe(target: ChannelOwner, method: string): PlaywrightCall {
  const name = `${target._type}.${method}`;
  const nature = NATURES.find(([names]) => names.test(name))?.[1] ?? 'other';
  return { name, target, nature, reachesPage: PAGE_TYPES.test(target._type) && method !== 'close' };
}

/** Tells `listener` of every call in this process. Gives the function that stops it. */
export function listenToPlaywright(playwright: object, listener: PlaywrightListener): () => void {
  const { _connection: connection, _wrapApiCall: wrap } = playwright as {
    _connection?: object;
    _wrapApiCall?: unknown;
  };
  const prototype = Object.getPrototypeOf(connection ?? {}) as Connection;
  const { sendMessageToServer, dispatch } = prototype;
  if (typeof sendMessageToServer !== 'function') throw unsupported('Connection.sendMessageToServer');
  if (typeof dispatch !== 'function') throw unsupported('Connection.dispatch');
  if (!((connection as Connection)._objects instanceof Map)) throw unsupported('Connection._objects');
  if (typeof wrap !== 'function') throw unsupported('ChannelOwner._wrapApiCall');

  /** `waitForEvent` and its kin wait in the client, between two notices. */
  const waits = new Map<string, () => void>();
  const onWaitNotice = (target: ChannelOwner, params: unknown): void => {
    const { waitId, phase } = ((params as { info?: unknown }).info ?? params) as { waitId: string; phase: string };
    if (phase === 'before') waits.set(waitId, listener.onCall(describe(target, 'waitForEvent')));
    if (phase !== 'after') return;
    waits.get(waitId)?.();
    waits.delete(waitId);
  };

  prototype.sendMessageToServer = async function (target, method, params, options) {
    const send = (): Promise<unknown> => sendMessageToServer.call(this, target, method, params, options);
    if (WAIT_MESSAGE.test(method)) {
      onWaitNotice(target, params);
      return await send();
    }
    if (target._type === 'LocalUtils' || isOwnCall(target)) return await send();
    const call = describe(target, method);
    const delay = listener.beforeCall(call);
    const end = listener.onCall(call);
    const request =
      target._type === 'Route' && ROUTE_ENDING.test(method) && this._objects.get(target._guid)?.request?.();
    if (request) listener.onRoute(request, false);
    try {
      if (delay) await delay;
      return await send();
    } finally {
      end();
    }
  };
  prototype.dispatch = function (message) {
    const request = message.method === 'route' && this._objects.get(message.params?.route?.guid ?? '')?.request?.();
    if (request) listener.onRoute(request, true);
    dispatch.call(this, message);
  };
  return () => Object.assign(prototype, { sendMessageToServer, dispatch });
}

/** What our code in a document needs of `page.clock`. */
export interface PageClockInternals {
  /** Sets what `Date`, `Intl` and `Temporal` say, at once. */
  setDate(epoch: number): void;
  /** Lets `page.clock` run on from the real time. */
  resume(): void;
  realNow(): number;
  /** Clears a timer that was set before `page.clock` came. */
  clearReal(clear: string, id: unknown): void;
  /** The global through which exposed functions reach Node. */
  bindingName: string;
}

/** Runs in the page, so it uses nothing outside itself. Gives nothing if `page.clock` is not as we know it. */
export function pageClockInternals(): PageClockInternals | undefined {
  interface Installed {
    controller?: { setSystemTime?(epoch: number): void; resume?(): void };
    builtins?: { Date: DateConstructor; performance: Performance } & Record<string, (id: unknown) => void>;
  }
  const { controller, builtins } = (globalThis as { __pwClock?: Installed }).__pwClock ?? {};
  if (!controller?.setSystemTime || !controller.resume || !builtins) return undefined;
  return {
    setDate: (epoch) => controller.setSystemTime!(epoch),
    resume() {
      controller.setSystemTime!(builtins.Date.now());
      controller.resume!();
    },
    realNow: () => builtins.performance.now(),
    clearReal: (clear, id) => builtins[clear]?.(id),
    bindingName: '__playwright__binding__',
  };
}

/** The error for a document in which `pageClockInternals` gave nothing. */
export function pageClockUnsupported(): Error {
  return unsupported('clock controller in the page');
}
