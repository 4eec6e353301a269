import { AsyncLocalStorage } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import type { Entry } from '../../driver/ledger';
import type { Followed } from '../../node/globals/stand-in';
import type { Outside } from '../../node/outside/gate';
import type { Timeout } from '../../node/virtual-timeout';

/** A running test, as far as the code that serves it needs to know. */
export interface RunningTest {
  readonly mark: string;
  /** The listed servers. */
  readonly urls: readonly string[];
  readonly ioGrace: number;
  readonly followed: Followed;
  readonly outside: Outside;
  /** Something of its own has changed, which the test must hear of. */
  touch(): void;
}

/** The async context of one marked request, and of all that it starts. */
export interface Context {
  /** Emptied when the test ends, since what the request started may keep its context for good. */
  readonly owner: { test: RunningTest | undefined };
  /** While the request is being answered: what it has started, and may be waiting for. */
  started?: { readonly timers: Set<Timeout>; readonly work: Set<Entry> } | undefined;
}

export const contexts = new AsyncLocalStorage<Context | undefined>();

/** In a process that is on the clock whole: the context of all that no request has started, and its clock between tests. */
export const wholeProcess: { context?: Context | undefined; followed?: Followed } = {};

export function currentContext(): Context | undefined {
  const own = contexts.getStore();
  return own?.owner.test ? own : wholeProcess.context;
}

export const currentTest = (): RunningTest | undefined => currentContext()?.owner.test;

export const currentFollowed = (): Followed | undefined => currentTest()?.followed ?? wholeProcess.followed;

/** Runs `work` in a context, or in none. With no test left to serve, it leaves async contexts switched off. */
export function inContext<T>(context: Context | undefined, work: () => T): T {
  const wanted = context?.owner.test && context;
  return wanted === contexts.getStore() ? work() : contexts.run(wanted, work);
}

/** A stream's events come in the context of its connection, which other requests share. */
export function bindEvents(emitter: EventEmitter, context: Context): void {
  const emit = emitter.emit.bind(emitter);
  const value: EventEmitter['emit'] = (...args) => {
    context.owner.test?.touch();
    return inContext(context, () => emit(...args));
  };
  Object.defineProperty(emitter, 'emit', { value, configurable: true, writable: true });
}
