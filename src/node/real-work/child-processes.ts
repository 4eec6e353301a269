import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { isCalledByPlaywright } from '../../time/call-site';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import { isChildReferenced } from '../internals';
import { subscribeTo } from './subscriptions';
import type { Tracking } from './tracking';

/** The processes that are on the clock themselves, by pid. */
export const processesOnClock = new Set<number>();

function bytesOf({ stdin, stdout, stderr }: ChildProcess): { out: number; all: number } {
  const out = ((stdout as Socket | null)?.bytesRead ?? 0) + ((stderr as Socket | null)?.bytesRead ?? 0);
  return { out, all: out + ((stdin as Socket | null)?.bytesWritten ?? 0) };
}

/**
 * Tracks child processes, but not the browsers that Playwright starts. One whose end is awaited holds time until then.
 * Any other is idle once it has been silent for a while. Gives the function that stops it.
 */
export function trackChildProcesses({ ledger, ioGrace }: Tracking): () => void {
  function onChild({ process: child }: { process: ChildProcess }): void {
    if (isCalledByPlaywright(onChild)) return;
    let last = { bytes: 0, at: native.now() };
    const isIdle = (): boolean => {
      if (child.pid === undefined || !isChildReferenced(child) || processesOnClock.has(child.pid)) return true;
      const { out, all } = bytesOf(child);
      const isHeard = child.listenerCount('exit') > 0;
      if (child.listenerCount('close') > 1 || (isHeard && out === 0 && !child.connected)) return false;
      if (all !== last.bytes) last = { bytes: all, at: native.now() };
      // A server's end is often listened for too, only in case it fails.
      return native.now() - last.at > ioGrace() * (isHeard ? LIMITS.gracesPerChain : 1);
    };
    const work = ledger.begin({ what: 'a child process', kind: 'node', isIdle });
    child.once('close', () => ledger.end(work));
  }
  return subscribeTo({ child_process: onChild });
}
