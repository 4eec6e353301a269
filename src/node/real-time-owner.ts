import { existsSync, readFileSync } from 'node:fs';
import { toPath } from '../time/file-owner';
import type { Callback } from '../time/time';
import { LeftoverTimers } from './leftover-timers';
import type { ThreadClock } from './thread-clock';
import type { Timeout } from './virtual-timeout';

const leftovers = new LeftoverTimers();

/** Puts the timers that earlier tests have left on a clock, so that they fire in order when that clock jumps. */
export const inheritSurvivors = (time: ThreadClock): void => leftovers.lendTo(time);

/** Ends a clock's timers. Those for which `goesOn` is true continue in real time, and the rest are dropped. */
export function handToRealTime(time: ThreadClock, goesOn: (timeout: Timeout) => boolean): void {
  leftovers.takeBackFrom(time);
  const { now } = time.keeper;
  for (const timeout of time.queue.end(leftovers).filter(goesOn)) leftovers.add(timeout, timeout.due - now);
}

// A callback may have a `toString` or a `name` of its own.
const sourceOf = (callback: Callback): string => Function.prototype.toString.call(callback);
const isBound = ({ name }: { name: unknown }): boolean => typeof name === 'string' && name.startsWith('bound ');

/** Detects a promise's `resolve`, which would let the code of the ended test go on. */
const isResolver = (callback: Callback): boolean => !callback.name && sourceOf(callback).includes('[native code]');

const sources = new Map<string, string>();

/** Only its text can tell a library's own callback from one that the test has passed in: the stack is the same. */
function isDefinedIn(file: string, callback: Callback): boolean {
  if (!sources.has(file)) sources.set(file, existsSync(file) ? readFileSync(file, 'utf8') : '');
  return isBound(callback) || sources.get(file)!.includes(sourceOf(callback));
}

/**
 * A library's timer outlives the test unless it may call the test's code. It may if it resolves a promise, or if it is
 * a referenced timeout that the test's file caused by passing a callback or by calling a plain function (a debounce).
 */
export function outlivesTest(timeout: Timeout, testFile: string): boolean {
  const { ownership, callback, kind, referenced, origin } = timeout;
  if (timeout.isInherited) return true;
  if (ownership !== 'library' || isResolver(callback)) return ownership === 'kept';
  if (kind === 'interval' || !referenced || origin.file !== toPath(testFile)) return true;
  return !!origin.library?.isMethodCall && isDefinedIn(origin.library.file, callback);
}
