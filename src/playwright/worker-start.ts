import type { BrowserContext } from '@playwright/test';
import { implOf } from './impl';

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

interface ContextImpl {
  _browserContextId?: string;
  _browser?: { _session?: Session };
}

const preludes = new Map<ContextImpl, () => string>();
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
    onMessage.call(this, message);
  };
  prototype.send = function (method, params) {
    const prelude = method === 'Runtime.runIfWaitingForDebugger' && waiting.get(this._sessionId);
    if (prelude && waiting.delete(this._sessionId)) stopAtFirstStatement(this, prelude);
    return send.call(this, method, params);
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

/** Runs a script in each new dedicated worker of a context, before the worker's own. Gives the function that stops it. */
export function runFirstInWorkers(context: BrowserContext, prelude: () => string): () => void {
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
