import type { ChildProcess } from 'node:child_process';
import path from 'node:path';
import type { Work } from '../../driver/work';
import { isCalledByPlaywright } from '../../time/call-site';
import { nameOfPeer, type Peer } from '../../time/places';
import { isWorkerReferenced } from '../internals';
import { processesOnClock } from '../real-work/child-processes';
import { running } from '../real-work/running-threads';
import { subscribeTo } from '../real-work/subscriptions';
import { connectedPeers } from './peers';

/** Something that could speak, or act, at any moment. */
export type Unknown = Pick<Work, 'what' | 'peer'>;

const WATCHERS: Record<string, string | undefined> = {
  UDPWrap: 'a UDP socket',
  FSEventWrap: 'a file watcher',
  StatWatcher: 'a file watcher',
};

/** What is open in this thread that the clock cannot see into. */
export function unknownsInThread(isOutside: (peer: Peer) => boolean): Unknown[] {
  return [
    ...connectedPeers()
      .filter(isOutside)
      .map((peer) => ({ what: `a connection to ${nameOfPeer(peer)}`, peer })),
    ...process.getActiveResourcesInfo().flatMap((name) => (WATCHERS[name] ? { what: WATCHERS[name] } : [])),
    ...[...running].filter(isWorkerReferenced).map(() => ({ what: 'a worker thread' })),
  ];
}

/** Follows the child processes that start from now on, but for Playwright's. */
export function watchChildren(isOfInterest: () => boolean): { running(): Unknown[]; stop(): void } {
  const children = new Set<ChildProcess>();
  function onChild({ process: child }: { process: ChildProcess }): void {
    if (isOfInterest() && !isCalledByPlaywright(onChild)) children.add(child);
  }
  const isRunning = ({ pid, exitCode, signalCode }: ChildProcess): boolean =>
    pid !== undefined && exitCode === null && signalCode === null && !processesOnClock.has(pid);
  return {
    running: () =>
      [...children]
        .filter(isRunning)
        .map(({ spawnfile }) => ({ what: `the child process ${path.basename(spawnfile)}` })),
    stop: subscribeTo({ child_process: onChild }),
  };
}
