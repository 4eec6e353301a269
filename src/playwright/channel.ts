// This directory holds every use of Playwright's private API. Nothing public tells when a call is in flight or is
// waiting, or when a route handler has a request, and nothing public lets a call stay out of the report.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { BrowserContext, Dialog, Frame, Locator, Page, Request, Route } from '@playwright/test';
import { inCleanScope } from '../time/natives';
import { orNothing } from '../time/or-nothing';

/** A client object, such as a `Page`, that has a counterpart in Playwright's server. */
export interface ChannelOwner {
  _type: string;
  _wrapApiCall<T>(call: (zone: object) => Promise<T>, options: { internal: boolean }): Promise<T>;
}

/** One message to Playwright's server. Its timeout is in `params` or in `options`, depending on the version. */
export interface Message {
  readonly target: ChannelOwner;
  readonly method: string;
  readonly params: Readonly<Record<string, unknown>>;
  readonly options: Readonly<Record<string, unknown>>;
}

export type HeaderEntry = Readonly<{ name: string; value: string }>;

export type Send = (message: Message) => Promise<unknown>;

/** May change, delay or answer a message. `send` passes the message on. */
export type Interceptor = (message: Message, send: Send) => Promise<unknown>;

/** A call that the server has not answered yet. */
interface PendingCall extends Record<'resolve' | 'reject', (result: unknown) => void> {
  readonly type?: string;
  readonly method?: string;
}

interface Connection {
  _callbacks?: Map<number, PendingCall>;
  isRemote?(): boolean;
  toImpl?(object: object): unknown;
  _objects: Map<string, ChannelOwner & { request?(): object }>;
  sendMessageToServer: (this: Connection, ...message: [ChannelOwner, string, unknown, unknown]) => Promise<unknown>;
  dispatch: (this: Connection, message: { method?: string; params?: Record<string, unknown> }) => void;
}

/** Messages to these types are part of another call. A call to a remote browser travels through a `JsonPipe`. */
const PLUMBING = new Set(['LocalUtils', 'JsonPipe']);
const ownZones = new WeakSet<object>();
const ownCalls = new AsyncLocalStorage<true>();
let interceptors: readonly Interceptor[] = [];
let restoreSending: (() => void) | undefined;

export const connectionOf = (anyObject: object): Connection | undefined =>
  (anyObject as { _connection?: Connection })._connection;

/** The counterpart of a client object in Playwright's server, if that server is in this process. */
export function implOf<Impl>(object: object): Impl | undefined {
  return orNothing(() => connectionOf(object)?.toImpl?.(object) as Impl | undefined);
}

/** The value that `owner` keeps under a private symbol with this description. */
export const bySymbol = (owner: object, name: string): unknown =>
  Reflect.get(owner, Object.getOwnPropertySymbols(owner).find(({ description }) => description === name) ?? '');

export function unsupported(missing: string): Error {
  return new Error(
    `The fake clock cannot work with this version of Playwright, which has no ${missing}. ` +
      `Upgrade playwright-timers, or use a version of @playwright/test that it supports (1.57 to 1.66 are tested).`,
  );
}

/** Makes internal Playwright calls: the report and the trace leave them out, and interceptors do not see them. */
export function quietly<T>(anyObject: object, calls: () => Promise<T>): Promise<T> {
  const owner = anyObject as Partial<ChannelOwner>;
  if (!owner._wrapApiCall) return calls();
  const inOwnZone = (zone: object): Promise<T> => {
    ownZones.add(zone);
    // Playwright heads an error with the name of the outermost call, which here would be `page._wrapApiCall`.
    (zone as { apiName?: string }).apiName = '';
    return calls();
  };
  return inCleanScope(() => ownCalls.run(true, () => owner._wrapApiCall!(inOwnZone, { internal: true })));
}

/** Adds listeners without adding steps to the test's report. Returns a function that removes them. */
export function listenQuietly(
  target: Page | BrowserContext,
  listeners: Record<string, (argument: never) => void>,
): () => unknown {
  const turn = (how: 'on' | 'off'): Promise<void> =>
    quietly(target, async () => {
      for (const [event, listener] of Object.entries(listeners)) target[how](event as never, listener as never);
    });
  void turn('on');
  return () => turn('off');
}

/** Whether Playwright's server, if it is in this process, is now handling a call that `quietly` made. */
export const isForOwnCall = (): boolean => !!ownCalls.getStore();

/** Inside a call, `_wrapApiCall` passes that call's zone to its callback synchronously. */
function isOwnCall(target: ChannelOwner): boolean {
  let own = false;
  void target._wrapApiCall(async (zone) => void (own = ownZones.has(zone)), { internal: true });
  return own;
}

/** The prototype of all connections in this process. Throws if a member that we use is missing. */
function connectionPrototype(anyObject: object): Connection {
  const connection = connectionOf(anyObject);
  const prototype = Object.getPrototypeOf(connection ?? {}) as Connection;
  if (typeof prototype.sendMessageToServer !== 'function') throw unsupported('Connection.sendMessageToServer');
  if (typeof prototype.dispatch !== 'function') throw unsupported('Connection.dispatch');
  if (!(connection?._objects instanceof Map)) throw unsupported('Connection._objects');
  if (typeof (anyObject as ChannelOwner)._wrapApiCall !== 'function') throw unsupported('ChannelOwner._wrapApiCall');
  return prototype;
}

/** Passes all but internal messages through `interceptor`, before older interceptors. Returns the function that stops it. */
export function intercept(anyObject: object, interceptor: Interceptor): () => void {
  const prototype = connectionPrototype(anyObject);
  if (interceptors.length === 0) {
    const { sendMessageToServer } = prototype;
    prototype.sendMessageToServer = function (target, method, params, options) {
      if (PLUMBING.has(target._type) || isOwnCall(target)) {
        return sendMessageToServer.call(this, target, method, params, options);
      }
      const send = interceptors.reduce<Send>(
        (next, each) => (message) => each(message, next),
        (message) => sendMessageToServer.call(this, message.target, message.method, message.params, message.options),
      );
      return send({ target, method, params: params ?? {}, options } as Message);
    };
    restoreSending = () => Object.assign(prototype, { sendMessageToServer });
  }
  interceptors = [...interceptors, interceptor];
  return () => {
    if (!interceptors.includes(interceptor)) return;
    interceptors = interceptors.filter((other) => other !== interceptor);
    if (interceptors.length === 0) restoreSending?.();
  };
}

/** Reports when a handler receives a request or a dialog. Returns the function that stops listening. */
export function listenToHandlers(
  anyObject: object,
  listener: { onRoute(request: object, handling: true): void; onDialog(dialog: Dialog, isOpen: true): void },
): () => void {
  const prototype = connectionPrototype(anyObject);
  const { dispatch } = prototype;
  prototype.dispatch = function (message) {
    const { method, params } = message;
    const reference = (method === 'route' || method === 'dialog') && (params?.[method] as { guid: string } | undefined);
    const subject = reference && this._objects.get(reference.guid);
    if (subject && subject.request) listener.onRoute(subject.request(), true);
    else if (subject) listener.onDialog(subject as unknown as Dialog, true);
    dispatch.call(this, message);
  };
  return () => Object.assign(prototype, { dispatch });
}

/** In milliseconds; 0 is none. */
export function timeoutOf({ params, options }: Message): number {
  return Number(options.timeout ?? params.timeout ?? 0);
}

export function withParams(message: Message, params: Message['params']): Message {
  return { ...message, params: { ...message.params, ...params } };
}

export function withTimeout(message: Message, timeout: number): Message {
  if ('timeout' in message.params) return withParams(message, { timeout });
  return { ...message, options: { ...message.options, timeout } };
}

/** The route's request, if the message is a call of one of these methods of a `Route`. */
export function routedBy({ target, method }: Message, ...methods: string[]): Request | undefined {
  return target._type === 'Route' && methods.includes(method) ? (target as unknown as Route).request() : undefined;
}

/** The frame in which a locator's search begins. */
export function frameOfLocator(locator: Locator): Frame {
  return (locator as { _frame?: Frame })._frame ?? locator.page().mainFrame();
}

/** As a fixture's `auto`, this sets the fixture up for `beforeAll` and `afterAll` too. Playwright's own fixtures use it. */
export const IN_ALL_HOOKS = 'all-hooks-included' as unknown as true;

/** Whether Playwright's server is in another process, where we cannot detect its timers. */
export function isRemote(target: object): boolean {
  return !!connectionOf(target)?.isRemote?.();
}
