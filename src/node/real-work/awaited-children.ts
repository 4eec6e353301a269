import type { ChildProcess } from 'node:child_process';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Peer } from '../../time/places';
import { allListeners, descendantsOf, listenersOf } from '../processes';

const lastChecks = new WeakMap<ChildProcess, { readonly at: number; readonly places: readonly Peer[] }>();

/** Where a child, and the processes below it, listen. Only Linux tells, and asking is costly, so the answer is kept a moment. */
export function placesServedBy(child: ChildProcess): readonly Peer[] {
  const last = lastChecks.get(child);
  if (last && native.now() - last.at < LIMITS.promptAnswerMs) return last.places;
  const all = allListeners();
  const listeners = [child.pid!, ...descendantsOf(child.pid!)].flatMap((pid) => listenersOf(pid, all, []));
  const places = listeners.map(({ place }) => place);
  lastChecks.set(child, { at: native.now(), places });
  return places;
}

/**
 * Whether the test may be waiting for a child process to end. The clock may listen for `close` too. A server
 * does not end until it is stopped, so a listener for its exit is there only to report a crash.
 */
export function isEndAwaited(child: ChildProcess, ownCloseListeners = 1): boolean {
  const hasListener = child.listenerCount('close') > ownCloseListeners || child.listenerCount('exit') > 0;
  return hasListener && (child.killed || placesServedBy(child).length === 0);
}
