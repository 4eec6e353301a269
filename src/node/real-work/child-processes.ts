import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Finding } from '../../driver/ledger';
import { isCalledByPlaywright } from '../../time/call-site';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Peer } from '../../time/places';
import type { Patches } from '../globals/patches';
import { isReferenced } from '../internals';
import { allListeners, descendantsOf, listenersOf } from '../processes';
import { IS_READING_COSTLY, isStartingLister, ProcessorUse } from '../processor-time';
import type { Tracking } from './tracking';

/** The processes that are on the clock themselves, by pid. */
export const processesOnClock = new Set<number>();

const lastChecks = new WeakMap<ChildProcess, { readonly at: number; readonly places: readonly Peer[] }>();

/** Where a child and its descendants listen. Only Linux reports it. Finding out is costly, so it is cached briefly. */
export function placesServedBy(child: ChildProcess): readonly Peer[] {
  const last = lastChecks.get(child);
  if (last && native.now() - last.at < LIMITS.promptResponseMs) return last.places;
  const all = allListeners();
  const listeners = [child.pid!, ...descendantsOf(child.pid!)].flatMap((pid) => listenersOf(pid, all, []));
  const places = listeners.map(({ place }) => place);
  lastChecks.set(child, { at: native.now(), places });
  return places;
}

/**
 * Whether the test may be waiting for a child process to end. `ownCloseListeners` are ours, and do not count. A server
 * runs until it is stopped, so a listener for its exit is there only to report a crash.
 */
export function isEndAwaited(child: ChildProcess, ownCloseListeners = 1): boolean {
  const hasListener = child.listenerCount('close') > ownCloseListeners || child.listenerCount('exit') > 0;
  return hasListener && (child.killed || placesServedBy(child).length === 0);
}

const bytesOf = (stream: unknown, key: 'bytesRead' | 'bytesWritten'): number => (stream as Socket | null)?.[key] ?? 0;

/**
 * Tracks child processes, except the browsers that Playwright starts. A child holds time for a limited period, which
 * restarts when it is written to or keeps a core busy. If its end is not awaited, `ioGrace` of silence ends the hold.
 */
export function trackChildProcesses({ ledger, ioGrace }: Tracking, patches: Patches): void {
  function onChild({ process: child }: { process: ChildProcess }): void {
    if (isStartingLister() || isCalledByPlaywright(onChild)) return;
    const use = new ProcessorUse();
    let input = { written: 0, at: use.readAt };
    let output = { read: 0, at: use.readAt };
    const longestMs = (): number => Math.max(LIMITS.gracesPerChain * ioGrace(), LIMITS.stuckMs);
    const holdsUntil = (): number => {
      const activeAt = Math.max(input.at, use.computedAt);
      // A child whose processor time cannot be read may be computing the result that the test awaits.
      if (isEndAwaited(child)) return Math.max(activeAt, use.unreadableAt) + longestMs();
      return Math.min(activeAt + longestMs(), Math.max(activeAt, output.at) + ioGrace());
    };
    // Only a reading can show that the child was not computing, so the hold lasts until a reading has come.
    const isHolding = (): boolean => use.readAt <= holdsUntil();
    const check = (): Finding => {
      if (child.pid === undefined || !isReferenced(child) || processesOnClock.has(child.pid)) return 'idle';
      const [written, at] = [bytesOf(child.stdin, 'bytesWritten'), native.now()];
      const read = bytesOf(child.stdout, 'bytesRead') + bytesOf(child.stderr, 'bytesRead');
      if (read !== output.read) output = { read, at };
      if (written !== input.written) input = { written, at };
      const nextReadingAt = isHolding()
        ? Math.min(use.readAt + ioGrace(), holdsUntil())
        : use.readAt + (IS_READING_COSTLY ? longestMs() : ioGrace());
      if (at > nextReadingAt) use.read(child.pid);
      return isHolding() ? 'busy' : 'unknown';
    };
    const work = ledger.begin({ what: 'a child process', check });
    child.once('close', () => ledger.end(work));
  }
  patches.subscribe({ child_process: onChild });
}
