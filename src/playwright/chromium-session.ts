// Patches the messages between Playwright and Chromium. This works only if Playwright's server is in this process.
import type { BrowserContext } from '@playwright/test';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import { implOf, isForOwnCall } from './channel';
import { browserNameOf } from './contexts';
import { type CdpSession, SharedWorkerHandle } from './direct-script';
import { EVENT_SOURCE_FRAGMENT } from './in-page';

interface ChromiumSession extends CdpSession {
  _onMessage: (this: ChromiumSession, message: { method?: string; params?: unknown }) => void;
  _sessionId: string;
  createChildSession?(sessionId: string): ChromiumSession;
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
  _browser?: { _session?: ChromiumSession };
}

const adapted = new Set<{
  readonly context: ContextImpl;
  readonly prelude: (() => string) | undefined;
  readonly onSharedWorker?: (worker: SharedWorkerHandle) => void;
}>();
const sharedWorkers = new Map<string, SharedWorkerHandle>();
/** The prelude of each worker that is waiting to be started, by session id. */
const waiting = new Map<string, () => string>();
/** When each request began that is not yet routed or answered. With routes, Playwright reports a request only later. */
const unreported = new Map<string, number>();
const ROUTED_OR_OVER = /^(Fetch\.requestPaused|Network\.(responseReceived|loading|requestServedFromCache))/;
let cookieHeaders = 0;
let restore: (() => void) | undefined;

/** A worker's globals are not safe to touch until its script has loaded, so `prelude` runs at its first statement. */
function stopAtFirstStatement(session: ChromiumSession, prelude: () => string): void {
  const send = (method: string, params?: object): Promise<unknown> => session.send(method, params).catch(() => {});
  void send('Debugger.enable');
  void send('Debugger.setInstrumentationBreakpoint', { instrumentation: 'beforeScriptExecution' });
  session.once('Debugger.paused', () => {
    void send('Runtime.evaluate', { expression: prelude() }).then(() =>
      Promise.all([send('Debugger.setSkipAllPauses', { skip: true }), send('Debugger.resume')]),
    );
  });
  // Chromium crashes if the debugger is disabled while an empty script is paused. An evaluation waits for the script's end.
  session.once('Debugger.resumed', () => {
    void send('Runtime.evaluate', { expression: '0' }).then(() => send('Debugger.disable'));
  });
}

function patch(prototype: ChromiumSession): () => void {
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
      // Playwright would detach from a shared worker at once.
      if (prelude && onSharedWorker && attached.targetInfo.type === 'shared_worker' && this.createChildSession) {
        const session = this.createChildSession(attached.sessionId);
        const worker = new SharedWorkerHandle(session, attached.targetInfo.url);
        sharedWorkers.set(attached.sessionId, worker);
        session.send('Runtime.runIfWaitingForDebugger').catch(() => {});
        return onSharedWorker(worker);
      }
    }
    // A request's type decides whether `networkidle` waits for it.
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
  prototype.send = function (this: ChromiumSession, method, params) {
    const prelude = method === 'Runtime.runIfWaitingForDebugger' && waiting.get(this._sessionId);
    if (prelude && waiting.delete(this._sessionId)) stopAtFirstStatement(this, prelude);
    // Playwright runs each script as a user gesture, but the timers that we fire must not have user activation.
    const isOwnScript = method === 'Runtime.callFunctionOn' && isForOwnCall();
    return send.call(this, method, isOwnScript ? { ...params, userGesture: false } : params);
  };
  return () => Object.assign(prototype, { send, _onMessage: onMessage });
}

function sessionPrototype(context: BrowserContext): ChromiumSession | undefined {
  const session = /chrom/.test(browserNameOf(context)) && implOf<ContextImpl>(context)?._browser?._session;
  if (!session || typeof session.send !== 'function' || typeof session._onMessage !== 'function') return undefined;
  return typeof session._sessionId === 'string' ? (Object.getPrototypeOf(session) as ChromiumSession) : undefined;
}

/** How many requests have recently begun in a page and have no response. Playwright may not have reported them yet. */
export function countNewRequests(): number {
  for (const [id, since] of unreported) if (native.now() - since > LIMITS.uncertainResponseMs) unreported.delete(id);
  return unreported.size;
}

/** How many responses have set a cookie. Asking Playwright for their headers would add a round trip to each. */
export const countCookieHeaders = (): number => cookieHeaders;

/** Whether the context is in Chromium, and Playwright's server is in this process. */
export const isLocalChromium = (context: BrowserContext): boolean => !!sessionPrototype(context);

/** Patches the sessions for a context on the clock. `prelude` runs first in its workers. Returns the function that undoes it. */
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
