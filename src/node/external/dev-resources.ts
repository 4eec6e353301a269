// A development server's file watchers and intervals do nothing until a source file changes, so they prevent no jump.
import fs from 'node:fs';
import { type Callee, nearestCallerOutsideNode } from '../../time/call-site';
import { DEV_COMMANDS, DEV_PACKAGES } from '../../time/dev-servers';
import { installedPackageOf, toPath } from '../../time/file-owner';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import { Patches } from '../globals/patches';
import { activeHandles, contentsOf } from '../internals';

/** For each file watcher, from when it counts as idle. Other code's watchers never do. */
const idleFrom = new WeakMap<object, number>();
const intervals = new Set<NodeJS.Timeout>();

export function isCalledByDevServer(callee: Callee): boolean {
  const [caller, command] = [nearestCallerOutsideNode(callee)?.file, process.mainModule?.filename].map(
    (file) => installedPackageOf(toPath(file ?? '')) ?? '',
  );
  return DEV_PACKAGES.test(caller!) || (!!caller && DEV_COMMANDS.test(command!));
}

export function noteWatchers(patches: Patches): void {
  for (const method of ['watch', 'watchFile'])
    patches.wrap(fs, method, (real, _fs, args: unknown[], callee) => {
      // `watchFile` gives all callers the same watcher for a file.
      const watcher = real(...args) as object;
      if (!isCalledByDevServer(callee)) idleFrom.set(watcher, Infinity);
      else if (!idleFrom.has(watcher)) {
        // The test may be waiting for what a change leads to.
        const onEvent = (): unknown =>
          idleFrom.set(watcher, Math.max(idleFrom.get(watcher)!, native.now() + LIMITS.uncertainResponseMs));
        idleFrom.set(watcher, 0);
        new Patches().spyBefore(watcher, 'emit', onEvent);
      }
      return watcher;
    });
}

/** Call it before the timers are wrapped, so that only real intervals are seen. */
export function noteIntervals(patches: Patches): void {
  patches.wrap(globalThis, 'setInterval', (real, _self, args: unknown[], callee) => {
    const interval = real(...args) as NodeJS.Timeout;
    if (isCalledByDevServer(callee)) liveIntervals().add(interval);
    return interval;
  });
}

function liveIntervals(): Set<NodeJS.Timeout> {
  for (const each of intervals) if (contentsOf(each)?.isOver !== false) intervals.delete(each);
  return intervals;
}

export const countIdleWatchers = (): number =>
  activeHandles().filter((handle) => (idleFrom.get(handle) ?? Infinity) <= native.now()).length;

export const countDevIntervals = (): number => [...liveIntervals()].filter((each) => each.hasRef()).length;
