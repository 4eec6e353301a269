// Wraps the methods of Playwright's server that set timers. While such a method is about to set its timer, the global
// `setTimeout` is replaced by one that reports the timer, so this takes no async hook and reads no stack frame.
import type { Callee } from '../time/call-site';
import { setInternalTimeout } from '../time/natives';
import { unsupported } from './channel';
import { type Attempt, createServerObjects, type CallProgress } from './server-objects';

export type ServerPurpose =
  'retry' | 'input delay' | 'screenshot pause' | 'slow motion' | 'call timeout' | 'network idle';

type Report = (purpose: ServerPurpose, timeout: object) => void;

let receiver: { isWanted(): boolean; report: Report } | undefined;
let restoreSetTimeout: (() => void) | undefined;

/** The next call of `setTimeout`, if it comes before `stopExpecting`, is for this purpose. An earlier purpose wins. */
function expectTimer(purpose: ServerPurpose): void {
  if (restoreSetTimeout || !receiver?.isWanted()) return;
  const { setTimeout } = globalThis;
  restoreSetTimeout = () => Reflect.set(globalThis, 'setTimeout', setTimeout);
  Reflect.set(globalThis, 'setTimeout', (callback: () => void, ms: number) => {
    stopExpecting();
    const timeout = setInternalTimeout(callback, ms);
    receiver!.report(purpose, timeout);
    return timeout;
  });
}

function stopExpecting(): void {
  restoreSetTimeout?.();
  restoreSetTimeout = undefined;
}

/** Calls `method`, which sets its timer synchronously or not at all. */
function setsTimer<T>(purpose: ServerPurpose, method: () => T): T {
  expectTimer(purpose);
  try {
    return method();
  } finally {
    stopExpecting();
  }
}

function waitFor(purpose: ServerPurpose, { wait }: CallProgress): CallProgress['wait'] {
  return (ms) => setsTimer(purpose, () => wait(ms));
}

/** The retry loop sets its timer in the microtask that resumes it after an attempt, so that microtask is enclosed. */
function thenExpectRetry(attempt: Attempt): Attempt {
  const enclosed = (resume: (outcome: unknown) => void) => (outcome: unknown) => {
    queueMicrotask(() => expectTimer('retry'));
    resume(outcome);
    queueMicrotask(stopExpecting);
  };
  return (...args) => {
    // The loop has gone on with no pause.
    stopExpecting();
    const result = attempt(...args);
    return new Promise((resolve, reject) => void Promise.resolve(result).then(enclosed(resolve), enclosed(reject)));
  };
}

/** Replaces a method for all objects of the same class as `example`. `around` gets the original, bound to its object. */
function wrap<Name extends string, Example extends Record<Name, Callee>>(
  example: Example,
  name: Name,
  around: (original: Example[Name], ...args: Parameters<Example[Name]>) => unknown,
): void {
  const original = example[name];
  if (typeof original !== 'function') throw unsupported(`function ${name}`);
  Reflect.set(Object.getPrototypeOf(example) as object, name, function (this: object, ...args: never) {
    return around(original.bind(this) as Example[Name], ...(args as Parameters<Example[Name]>));
  });
}

/** Wraps the methods, once and for good. They act as the originals whenever `isWanted` returns false. */
export function wrapServerTimers(isWanted: () => boolean, report: Report): void {
  if (receiver) return;
  const { controller, connection, keyboard, mouse, frame } = createServerObjects();
  const pausesFor =
    (purpose: ServerPurpose) =>
    (original: typeof mouse.click, progress: CallProgress, ...args: unknown[]): unknown =>
      original({ ...progress, wait: waitFor(purpose, progress) }, ...args);
  wrap(frame, 'retryWithProgressAndTimeouts', (retry, progress, pauses, attempt) =>
    retry(progress, pauses, isWanted() ? thenExpectRetry(attempt) : attempt),
  );
  wrap(frame, '_startNetworkIdleTimer', (start, ...args) => setsTimer('network idle', () => start(...args)));
  wrap(connection, '_doSlowMo', (pause, ...args) => setsTimer('slow motion', () => pause(...args)));
  wrap(frame, 'rafrafTimeout', pausesFor('screenshot pause'));
  wrap(keyboard, 'press', pausesFor('input delay'));
  wrap(keyboard, 'type', pausesFor('input delay'));
  wrap(mouse, 'click', pausesFor('input delay'));
  wrap(controller, 'run', (run, task, ...args) => {
    const runTask = (progress: CallProgress): Promise<unknown> => {
      stopExpecting();
      // Any other pause of a call to a page is between two attempts of an action.
      const { type, method } = progress.metadata;
      if (/^(Frame|ElementHandle|Page)$/.test(type) && method !== 'waitForTimeout')
        progress.wait = waitFor('retry', progress);
      return task(progress);
    };
    return setsTimer('call timeout', () => run(runTask, ...args));
  });
  receiver = { isWanted, report };
}
