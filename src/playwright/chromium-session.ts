// What Playwright's own sessions with Chromium say and hear is changed here. It takes a driver in this process.
import type { BrowserContext } from '@playwright/test';
import { isForOwnCall } from './channel';
import { implOf } from './impl';
import { EVENT_SOURCE_FRAGMENT } from './in-page';

/** One of Playwright's sessions of Chromium's debugging protocol. */
interface Session {
  send: (this: Session, method: string, params?: object) => Promise<unknown>;
  once(event: string, listener: () => void): void;
  _onMessage: (this: Session, message: { method?: string; params?: unknown }) => void;
  _sessionId: string;
}

interface Attached {
  sessionId: string;
  targetInfo: { type: string; browserContextId?: string };
}

interface RequestEvent {
  type: string;
  request: { urlFragment?: string };
}

interface ContextImpl {
  _browserContextId?: string;
  _browser?: { _session?: Session };
}

const preludes = new Map<ContextImpl, (() => string) | undefined>();
/** The workers that wait to be started, by session. */
const waiting = new Map<string, () => string>();
let restore: (() => void) | undefined;

/** A worker's globals are not safe to touch until its script has come, so it is stopped at its first statement. */
function stopAtFirstStatement(session: Session, prelude: () => string): void {
  const send = (method: string, params?: object): Promise<unknown> => session.send(method, params).catch(() => {});
  void send('Debugger.enable');
  void send('Debugger.setInstrumentationBreakpoint', { instrumentation: 'beforeScriptExecution' });
  session.once('Debugger.paused', () => {
    void send('Runtime.evaluate', { expression: prelude() }).then(() =>
      Promise.all([send('Debugger.resume'), send('Debugger.disable')]),
    );
  });
}

function patch(prototype: Session): () => void {
  const { send, _onMessage: onMessage } = prototype;
  prototype._onMessage = function (message) {
    const attached = message.method === 'Target.attachedToTarget' ? (message.params as Attached) : undefined;
    if (attached?.targetInfo.type === 'worker') {
      const all = [...preludes];
      const own = all.find(([{ _browserContextId: id }]) => id === attached.targetInfo.browserContextId);
      // A persistent context has no id.
      const [, prelude] = own ?? all.find(([{ _browserContextId: id }]) => !id) ?? [];
      if (prelude) waiting.set(attached.sessionId, prelude);
    }
    // Its type decides whether `networkidle` waits for a request.
    const request = message.method === 'Network.requestWillBeSent' ? (message.params as RequestEvent) : undefined;
    if (request?.request.urlFragment === EVENT_SOURCE_FRAGMENT) request.type = 'EventSource';
    onMessage.call(this, message);
  };
  prototype.send = function (method, params) {
    const prelude = method === 'Runtime.runIfWaitingForDebugger' && waiting.get(this._sessionId);
    if (prelude && waiting.delete(this._sessionId)) stopAtFirstStatement(this, prelude);
    // Playwright runs each script as a user's gesture, which the timers that we fire must not have.
    const isOwnScript = method === 'Runtime.callFunctionOn' && isForOwnCall();
    return send.call(this, method, isOwnScript ? { ...params, userGesture: false } : params);
  };
  return () => Object.assign(prototype, { send, _onMessage: onMessage });
}

function sessionPrototype(context: BrowserContext): Session | undefined {
  const session =
    context.browser()?.browserType().name() === 'chromium' && implOf<ContextImpl>(context)?._browser?._session;
  const isKnown = session && typeof session.send === 'function' && typeof session._onMessage === 'function';
  return isKnown && typeof session._sessionId === 'string' ? (Object.getPrototypeOf(session) as Session) : undefined;
}

/** It takes Chromium, driven from this process. */
export function canRunFirstInWorkers(context: BrowserContext): boolean {
  return !!sessionPrototype(context);
}

/** Adapts the sessions while a context is on the clock. `prelude` runs first in its workers. Gives the function that stops it. */
export function adaptSessions(context: BrowserContext, prelude: (() => string) | undefined): () => void {
  const [prototype, impl] = [sessionPrototype(context), implOf<ContextImpl>(context)];
  if (!prototype || !impl) return () => {};
  restore ??= patch(prototype);
  preludes.set(impl, prelude);
  return () => {
    preludes.delete(impl);
    if (preludes.size > 0) return;
    restore?.();
    restore = undefined;
    waiting.clear();
  };
}
