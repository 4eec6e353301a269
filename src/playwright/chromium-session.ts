// What Playwright's own sessions with Chromium say and hear is changed here. It takes a driver in this process.
import type { BrowserContext } from '@playwright/test';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import { isForOwnCall } from './channel';
import { browserNameOf } from './contexts';
import { implOf } from './impl';
import { EVENT_SOURCE_FRAGMENT } from './in-page';
import { SharedWorkerHandle } from './shared-worker';

/** One of Playwright's sessions of Chromium's debugging protocol. */
interface Session {
  send: (this: Session, method: string, params?: object) => Promise<unknown>;
  once(event: string, listener: () => void): void;
  _onMessage: (this: Session, message: { method?: string; params?: unknown }) => void;
  _sessionId: string;
  createChildSession?(sessionId: string): Session;
}

interface Attached {
  sessionId: string;
  targetInfo: { type: string; url: string; browserContextId?: string };
}

interface RequestEvent {
  type: string;
  requestId: string;
  networkId?: string;
  request: { urlFragment?: string };
}

interface ContextImpl {
  _browserContextId?: string;
  _browser?: { _session?: Session };
}

const adapted = new Set<{
  readonly context: ContextImpl;
  readonly prelude: (() => string) | undefined;
  readonly onSharedWorker?: (worker: SharedWorkerHandle) => void;
}>();
const sharedWorkers = new Map<string, SharedWorkerHandle>();
/** The workers that wait to be started, by session. */
const waiting = new Map<string, () => string>();
/** The requests that Playwright has seen begin, but reports only once they are routed. Each has when that was. */
const unreported = new Map<string, number>();
const ROUTED_OR_OVER = /^(Fetch\.requestPaused|Network\.(responseReceived|loading|requestServedFromCache))/;
let cookieHeaders = 0;
let restore: (() => void) | undefined;

/** A worker's globals are not safe to touch until its script has come, so it is stopped at its first statement. */
function stopAtFirstStatement(session: Session, prelude: () => string): void {
  const send = (method: string, params?: object): Promise<unknown> => session.send(method, params).catch(() => {});
  void send('Debugger.enable');
  void send('Debugger.setInstrumentationBreakpoint', { instrumentation: 'beforeScriptExecution' });
  session.once('Debugger.paused', () => {
    void send('Runtime.evaluate', { expression: prelude() }).then(() =>
      Promise.all([send('Debugger.setSkipAllPauses', { skip: true }), send('Debugger.resume')]),
    );
  });
  // Chromium crashes if the debugger goes while a script with no statement is stopped. An evaluation waits for its end.
  session.once('Debugger.resumed', () => {
    void send('Runtime.evaluate', { expression: '0' }).then(() => send('Debugger.disable'));
  });
}

function patch(prototype: Session): () => void {
  const { send, _onMessage: onMessage } = prototype;
  prototype._onMessage = function (message) {
    const attached = message.method === 'Target.attachedToTarget' ? (message.params as Attached) : undefined;
    if (message.method === 'Target.detachedFromTarget') {
      const { sessionId } = message.params as Attached;
      sharedWorkers.get(sessionId)?.emit('close');
      sharedWorkers.delete(sessionId);
    }
    if (attached?.targetInfo.type.endsWith('worker')) {
      const all = [...adapted].reverse();
      const own = all.find(({ context }) => context._browserContextId === attached.targetInfo.browserContextId);
      // A persistent context has no id.
      const { prelude, onSharedWorker } = own ?? all.find(({ context }) => !context._browserContextId) ?? {};
      if (prelude) waiting.set(attached.sessionId, prelude);
      // Playwright would let go of it at once.
      if (prelude && onSharedWorker && attached.targetInfo.type === 'shared_worker' && this.createChildSession) {
        const session = this.createChildSession(attached.sessionId);
        const worker = new SharedWorkerHandle(session, attached.targetInfo.url);
        sharedWorkers.set(attached.sessionId, worker);
        session.send('Runtime.runIfWaitingForDebugger').catch(() => {});
        return onSharedWorker(worker);
      }
    }
    // Its type decides whether `networkidle` waits for a request.
    const request = message.method === 'Network.requestWillBeSent' ? (message.params as RequestEvent) : undefined;
    if (request?.request.urlFragment === EVENT_SOURCE_FRAGMENT) request.type = 'EventSource';
    if (request) unreported.set(request.requestId, native.now());
    else if (unreported.size > 0 && ROUTED_OR_OVER.test(message.method ?? '')) {
      const { networkId, requestId } = message.params as RequestEvent;
      unreported.delete(networkId ?? requestId);
    }
    const extra = message.method === 'Network.responseReceivedExtraInfo' && (message.params as { headers: object });
    if (extra && Object.keys(extra.headers).some((name) => /^set-cookie$/i.test(name))) cookieHeaders++;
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
  const session = /chrom/.test(browserNameOf(context)) && implOf<ContextImpl>(context)?._browser?._session;
  const isKnown = session && typeof session.send === 'function' && typeof session._onMessage === 'function';
  return isKnown && typeof session._sessionId === 'string' ? (Object.getPrototypeOf(session) as Session) : undefined;
}

/** How many requests have lately begun in a page, and had no answer. With routes, Playwright has yet to report some. */
export function countNewRequests(): number {
  for (const [id, since] of unreported) if (native.now() - since > LIMITS.noticeMs) unreported.delete(id);
  return unreported.size;
}

/** How many answers have come with a cookie. Asking Playwright for their headers would add a round trip to each. */
export const countCookieHeaders = (): number => cookieHeaders;

/** Whether it is of a Chromium that is driven from this process. */
export function isLocalChromium(context: BrowserContext): boolean {
  return !!sessionPrototype(context);
}

/** Adapts the sessions while a context is on the clock. `prelude` runs first in its workers. Gives the function that stops it. */
export function adaptSessions(
  context: BrowserContext,
  prelude: (() => string) | undefined,
  onSharedWorker?: (worker: SharedWorkerHandle) => void,
): () => void {
  const [prototype, impl] = [sessionPrototype(context), implOf<ContextImpl>(context)];
  if (!prototype || !impl) return () => {};
  restore ??= patch(prototype);
  const entry = { context: impl, prelude, onSharedWorker };
  adapted.add(entry);
  return () => {
    adapted.delete(entry);
    if (adapted.size > 0) return;
    restore?.();
    restore = undefined;
    waiting.clear();
    unreported.clear();
  };
}
