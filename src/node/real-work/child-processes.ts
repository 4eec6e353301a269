import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Finding } from '../../driver/ledger';
import { isCalledByPlaywright } from '../../time/call-site';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import { isChildReferenced } from '../internals';
import { descendantsOf, statOf } from '../processes';
import { isEndAwaited } from './awaited-children';
import { subscribeTo } from './subscriptions';
import type { Tracking } from './tracking';

/** The processes that are on the clock themselves, by pid. */
export const processesOnClock = new Set<number>();

/** A process that uses less of a core than this is asleep, but for its start and its housekeeping. */
const BUSY_SHARE = 0.2;
const MS_PER_TICK = 10;

/** The processor time of a process and all below it. Only Linux tells. */
function processorMs(pid: number): number {
  const ticks = [pid, ...descendantsOf(pid)].flatMap((each) => statOf(each).slice(11, 15));
  return ticks.reduce((sum, each) => sum + MS_PER_TICK * Number(each), 0);
}

const bytesOf = (stream: unknown, key: 'bytesRead' | 'bytesWritten'): number => (stream as Socket | null)?.[key] ?? 0;

/**
 * Tracks child processes, but not the browsers that Playwright starts. One holds time as a reply does, and anew when it
 * is written to or has kept a core busy. If nobody listens for its end, `ioGrace` of silence is enough.
 * Gives the function that stops it.
 */
export function trackChildProcesses({ ledger, ioGrace }: Tracking): () => void {
  function onChild({ process: child }: { process: ChildProcess }): void {
    if (isCalledByPlaywright(onChild)) return;
    let active = { written: 0, usedMs: 0, at: native.now() };
    let output = { read: 0, at: active.at };
    let checkedAt = active.at;
    const check = (): Finding => {
      if (child.pid === undefined || !isChildReferenced(child) || processesOnClock.has(child.pid)) return 'idle';
      const [written, at] = [bytesOf(child.stdin, 'bytesWritten'), native.now()];
      const read = bytesOf(child.stdout, 'bytesRead') + bytesOf(child.stderr, 'bytesRead');
      if (read !== output.read) output = { read, at };
      if (written !== active.written) active = { ...active, written, at };
      if (at - checkedAt > ioGrace()) {
        const usedMs = processorMs(child.pid);
        active = { written, usedMs, at: usedMs - active.usedMs > BUSY_SHARE * (at - checkedAt) ? at : active.at };
        checkedAt = at;
      }
      const isAwaited = isEndAwaited(child);
      const isSilent = !isAwaited && at - Math.max(active.at, output.at) > ioGrace();
      return isSilent || at - active.at > Math.max(LIMITS.gracesPerChain * ioGrace(), LIMITS.stuckMs)
        ? 'unknown'
        : 'busy';
    };
    const work = ledger.begin({ what: 'a child process', check });
    child.once('close', () => ledger.end(work));
  }
  return subscribeTo({ child_process: onChild });
}
