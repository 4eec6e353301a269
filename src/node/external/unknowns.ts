import type { ChildProcess } from 'node:child_process';
import path from 'node:path';
import type { Work } from '../../driver/work';
import { isCalledByPlaywright } from '../../time/call-site';
import { nameOfPeer, type Peer } from '../../time/places';
import { isReferenced, isWorkerReferenced } from '../internals';
import { processesOnClock } from '../real-work/child-processes';
import { liveWorkers } from '../real-work/running-threads';
import { subscribeTo } from '../real-work/subscriptions';
import { countIdleWatchers, isCalledByDevServer } from './dev-resources';
import { connectedPeers } from './peers';

/** Something that the clock cannot control, and that could send a message or act at any moment. */
export interface Unknown extends Pick<Work, 'what' | 'peer'> {
  /** It is a worker thread or a `node` process, both of which `playwright-timers exec` puts on the clock. */
  readonly runsNode?: boolean;
}

/** How many resources of these types keep this thread alive. */
export const countActive = (...types: string[]): number =>
  process.getActiveResourcesInfo().filter((type) => types.includes(type)).length;

/** The connections, file watchers and worker threads of this thread that the clock cannot control. */
export function unknownsInThread(isExternal: (peer: Peer) => boolean): Unknown[] {
  const watchers = countActive('FSEventWrap', 'StatWatcher');
  return [
    ...connectedPeers()
      .filter(isExternal)
      .map((peer) => ({ what: `a connection to ${nameOfPeer(peer)}`, peer })),
    ...(countActive('UDPWrap') > 0 ? [{ what: 'a UDP socket' }] : []),
    ...(watchers > 0 && watchers > countIdleWatchers() ? [{ what: 'a file watcher' }] : []),
    ...[...liveWorkers].filter(isWorkerReferenced).map(() => ({ what: 'a worker thread', runsNode: true })),
  ];
}

export const isAlive = ({ pid, exitCode, signalCode }: ChildProcess): boolean =>
  pid !== undefined && exitCode === null && signalCode === null;

export const nameOfChild = ({ spawnfile }: ChildProcess): string => `the child process ${path.basename(spawnfile)}`;

/** Tracks the child processes that start from now on, except Playwright's. */
export function watchChildren(isOfInterest: () => boolean): { running(): Unknown[]; stop: () => void } {
  /** For each child, whether it is a development server's helper, which is unreferenced while it has no job. */
  const children = new Map<ChildProcess, boolean>();
  const isActive = (child: ChildProcess): boolean =>
    isAlive(child) && !processesOnClock.has(child.pid!) && (!children.get(child) || isReferenced(child));
  function onChild({ process: child }: { process: ChildProcess }): void {
    if (isOfInterest() && !isCalledByPlaywright(onChild)) children.set(child, isCalledByDevServer(onChild));
  }
  return {
    running: () =>
      [...children.keys()]
        .filter(isActive)
        .map((child) => ({ what: nameOfChild(child), runsNode: path.basename(child.spawnfile) === 'node' })),
    stop: subscribeTo({ child_process: onChild }),
  };
}
