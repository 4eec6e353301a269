import type { ChildProcess } from 'node:child_process';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import { allListeners, descendantsOf, listenersOf } from '../processes';

const lastChecks = new WeakMap<ChildProcess, { readonly at: number; readonly isServer: boolean }>();

/** Whether the child, or a process below it, listens for connections. Only Linux tells, and asking is costly. */
function isServer(child: ChildProcess): boolean {
  const last = lastChecks.get(child);
  if (last && native.now() - last.at < LIMITS.promptAnswerMs) return last.isServer;
  // A child that has only just started is not listening yet.
  const listeners = last ? allListeners() : [];
  const isListening = (pid: number): boolean => listenersOf(pid, listeners, []).length > 0;
  const check = {
    at: native.now(),
    isServer: listeners.length > 0 && [child.pid!, ...descendantsOf(child.pid!)].some(isListening),
  };
  lastChecks.set(child, check);
  return check.isServer;
}

/**
 * Whether the test may be waiting for a child process to end. One listener for `close` is the clock's own. A server
 * does not end until it is stopped, so a listener for its exit is there only to report a crash.
 */
export function isEndAwaited(child: ChildProcess): boolean {
  const hasListener = child.listenerCount('close') > 1 || child.listenerCount('exit') > 0;
  return hasListener && (child.killed || !isServer(child));
}
