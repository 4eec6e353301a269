import { existsSync, readFileSync } from 'node:fs';
import { toPath } from '../time/file-owner';
import type { Callback } from '../time/time';
import { followedTime } from './globals/stand-in';
import { Survivors } from './survivors';
import type { ThreadClock } from './thread-clock';
import type { Timeout, TimeoutOwner } from './virtual-timeout';

const survivors = new Survivors((timeout) => {
  if (timeout._repeat && timeout._idleTimeout !== -1) goOn(timeout, timeout._repeat);
  else timeout._destroyed = true;
  timeout.runInAsyncScope(timeout.callback, timeout, ...timeout.args);
});

function goOn(timeout: Timeout, delay: number): void {
  timeout.owner = realTimeOwner;
  timeout._destroyed = false;
  survivors.add(timeout, delay);
}

/** Has the handles of clocks that have ended. What is pending runs in real time, and never keeps the process alive. */
const realTimeOwner: TimeoutOwner = {
  /** A refresh arms it on the clock that is current. */
  arm(timeout) {
    const time = followedTime();
    if (!time || time.ended) return goOn(timeout, timeout.delay);
    survivors.remove(timeout);
    timeout.owner = time.queue;
    timeout.isInherited = false;
    time.queue.arm(timeout);
    if (timeout.hasPublicId) time.queue.publishId(timeout);
  },

  cancel(timeout) {
    survivors.remove(timeout);
    timeout.cleared = timeout._destroyed = true;
    timeout._idleTimeout = -1;
  },

  setRef(timeout, ref) {
    timeout.referenced = ref;
  },

  publishId: (timeout) => survivors.publishId(timeout),
};

export const findSurvivor = (id: number | string): Timeout | undefined => survivors.findById(id);

/** Puts the timers that earlier tests have left on a clock, so that no skip passes them. */
export const inheritSurvivors = (time: ThreadClock): void => survivors.lendTo(time);

/** Drops a clock's timers for good. Those that pass `goesOn` go on in real time. */
export function handToRealTime(time: ThreadClock, goesOn: (timeout: Timeout) => boolean): void {
  survivors.takeBackFrom(time);
  const { now } = time.keeper;
  for (const timeout of time.queue.end(realTimeOwner).filter(goesOn)) goOn(timeout, timeout.due - now);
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
