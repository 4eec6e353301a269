import { existsSync, readFileSync } from 'node:fs';
import { toPath } from '../time/file-owner';
import { native, setOwnTimeout } from '../time/natives';
import type { Callback } from '../time/time';
import { followedTime } from './globals/stand-in';
import type { ThreadClock } from './thread-clock';
import type { Timeout, TimeoutOwner } from './virtual-timeout';

const realTimers = new Map<Timeout, { readonly handle: NodeJS.Timeout; readonly realDue: number }>();

function stopReal(timeout: Timeout): void {
  native.clearTimeout(realTimers.get(timeout)?.handle);
  realTimers.delete(timeout);
}

/** Has the handles of clocks that have ended. What is pending runs in real time, and never keeps the process alive. */
const realTimeOwner: TimeoutOwner & { goOn(timeout: Timeout, delay: number): void } = {
  goOn(timeout, delay) {
    const fire = (): void => {
      realTimers.delete(timeout);
      if (timeout._repeat && timeout._idleTimeout !== -1) realTimeOwner.goOn(timeout, timeout._repeat);
      else timeout._destroyed = true;
      timeout.runInAsyncScope(timeout.callback, timeout, ...timeout.args);
    };
    stopReal(timeout);
    timeout.owner = realTimeOwner;
    timeout._destroyed = false;
    realTimers.set(timeout, { handle: setOwnTimeout(fire, Math.max(1, delay)).unref(), realDue: native.now() + delay });
  },

  /** A refresh arms it on the clock that is current. */
  arm(timeout) {
    const time = followedTime();
    if (!time || time.ended) return realTimeOwner.goOn(timeout, timeout.delay);
    stopReal(timeout);
    timeout.owner = time.queue;
    timeout.isInherited = false;
    time.queue.arm(timeout);
  },

  cancel(timeout) {
    stopReal(timeout);
    timeout.cleared = timeout._destroyed = true;
    timeout._idleTimeout = -1;
  },

  setRef(timeout, ref) {
    timeout.referenced = ref;
  },

  publishId() {},
};

export function findSurvivor(id: number | string): Timeout | undefined {
  for (const timeout of realTimers.keys()) if (String(timeout.asyncId()) === String(id)) return timeout;
  return undefined;
}

/** Puts the timers that earlier tests have left on a clock, so that no skip passes them. */
export function inheritSurvivors(time: ThreadClock): void {
  for (const [timeout, { realDue }] of realTimers) {
    stopReal(timeout);
    time.queue.inherit(timeout, realDue - native.now());
  }
}

/** Drops a clock's timers for good. Those that pass `goesOn` go on in real time. */
export function handToRealTime(time: ThreadClock, goesOn: (timeout: Timeout) => boolean): void {
  for (const timeout of time.queue.end(realTimeOwner).filter(goesOn))
    realTimeOwner.goOn(timeout, timeout.due - time.keeper.now);
}

// A callback may have a `toString` or a `name` of its own.
const sourceOf = (callback: Callback): string => Function.prototype.toString.call(callback);
const isBound = ({ name }: { name: unknown }): boolean => typeof name === 'string' && name.startsWith('bound ');

/** Waking a promise would let the test's own code go on. */
const isResolver = (callback: Callback): boolean => !callback.name && sourceOf(callback).includes('[native code]');

const sources = new Map<string, string>();

function isDefinedIn(file: string, callback: Callback): boolean {
  if (!sources.has(file)) sources.set(file, existsSync(file) ? readFileSync(file, 'utf8') : '');
  return isBound(callback) || sources.get(file)!.includes(sourceOf(callback));
}

/**
 * A library's timer outlives the test, unless it may call the test: it wakes a promise, or it is a referenced timeout
 * that the test's file caused by passing its callback, or by calling a plain function, as a debounced one is.
 */
export function outlivesTest(timeout: Timeout, testFile: string): boolean {
  const { ownership, callback, kind, referenced, origin } = timeout;
  if (timeout.isInherited) return true;
  if (ownership !== 'library' || isResolver(callback)) return ownership === 'kept';
  if (kind === 'interval' || !referenced || origin.file !== toPath(testFile)) return true;
  return !!origin.library?.isMethodCall && isDefinedIn(origin.library.file, callback);
}
