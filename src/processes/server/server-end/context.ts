import { AsyncLocalStorage } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import { Socket } from 'node:net';
import type { Entry } from '../../../driver/ledger';
import type { Patches } from '../../../node/globals/patches';
import type { Followed } from '../../../node/globals/stand-in';
import type { ExternalGate } from '../../../node/external/gate';
import { serverOf } from '../../../node/internals';
import { ownChannels } from '../../../node/real-work/local-servers';
import type { Timeout } from '../../../node/virtual-timeout';
import type { ServerSetup } from '../protocol';

/** What the code that serves a test's requests needs to know about that test. */
export interface TestInServer {
  readonly mark: string;
  readonly setup: ServerSetup;
  readonly followed: Followed;
  readonly external: ExternalGate;
  /** Schedules a report to the test, because its timers, work or requests may have changed. */
  reportSoon(): void;
}

/** The async context of one marked request, and of all that it starts. */
export interface Context {
  /** `test` is cleared when the test ends, since code that the request started may keep this context forever. */
  readonly owner: { test: TestInServer | undefined };
  /** The timers and work that the request has started, and may be waiting for. Unset once it is answered. */
  started?: { readonly timers: Set<Timeout>; readonly work: Set<Entry> } | undefined;
}

export const contexts = new AsyncLocalStorage<Context | undefined>();

/** Under `exec`: the context for code that no request has started, and the clock to use between tests. */
export const wholeProcess: { context?: Context | undefined; followed?: Followed } = {};

export function currentContext(): Context | undefined {
  const own = contexts.getStore();
  return own?.owner.test ? own : wholeProcess.context;
}

export const currentTest = (): TestInServer | undefined => currentContext()?.owner.test;

export const currentFollowed = (): Followed | undefined => currentTest()?.followed ?? wholeProcess.followed;

/** Runs `work` in a context, or in none. Once no test is served, this does not switch async contexts back on. */
export function inContext<T>(context: Context | undefined, work: () => T): T {
  const wanted = context?.owner.test && context;
  return wanted === contexts.getStore() ? work() : contexts.run(wanted, work);
}

/** Emits a stream's events in `context`. Node would use the connection's context, which other requests share. */
export function bindEvents(emitter: EventEmitter, context: Context): void {
  const emit = emitter.emit.bind(emitter);
  const value: EventEmitter['emit'] = (...args) => {
    context.owner.test?.reportSoon();
    return inContext(context, () => emit(...args));
  };
  Object.defineProperty(emitter, 'emit', { value, configurable: true, writable: true });
}

/**
 * Node runs a socket's callbacks in the context that opened it, which in a pool is another request's. So incoming data
 * gets the context of the last writer, or no context if two tests have written since the last data.
 */
export function followWriters(patches: Patches): void {
  const writers = new WeakMap<Socket, { context: Context | undefined; isAnswered: boolean }>();
  patches.spyBefore(Socket.prototype, 'write', (socket: Socket) => {
    if (serverOf(socket) || ownChannels.has(socket)) return;
    const [last, context] = [writers.get(socket), contexts.getStore()];
    const isContested =
      last?.isAnswered === false && !!last.context?.owner.test && last.context.owner !== context?.owner;
    writers.set(socket, { context: isContested ? undefined : context, isAnswered: false });
  });
  patches.wrap(Socket.prototype, 'push', (push, socket: Socket, args: unknown[]) => {
    const last = writers.get(socket);
    if (!last) return push(...args);
    last.isAnswered = true;
    last.context?.owner.test?.reportSoon();
    return inContext(last.context, () => push(...args));
  });
}
