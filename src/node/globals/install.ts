import { syncBuiltinESMExports } from 'node:module';
import type { VirtualTime } from '../../clock/virtual-time';
import { native } from '../../time/natives';
import type { Fakeable } from '../../time/options';
import { FrozenReads } from '../frozen-reads';
import { keepRealTest } from '../keep-real';
import { patchDate } from './date';
import { keepNamespaceImportsLive } from './live-imports';
import { Patches } from './patches';
import { patchPerformance } from './performance';
import { follow } from './stand-in';
import { patchNextTick, patchTimers } from './timers';

const PATCHERS: Record<Fakeable, (patches: Patches) => void> = {
  timers: patchTimers,
  Date: patchDate,
  performance: patchPerformance,
  nextTick: patchNextTick,
};

const permanent = new Set<Fakeable>();

// Imports run before any test does, so this cannot wait for a clock.
keepNamespaceImportsLive();

function patch(groups: Iterable<Fakeable>): () => void {
  const patches = new Patches();
  for (const group of groups) if (!permanent.has(group)) PATCHERS[group](patches);
  syncBuiltinESMExports();
  return () => {
    patches.undo();
    syncBuiltinESMExports();
  };
}

/** Puts stand-ins in place for good. They act as the real functions whenever no test has a fake clock. */
export function installStandInsForGood(): void {
  const groups: Fakeable[] = ['timers', 'Date', 'performance'];
  patch(groups);
  for (const group of groups) permanent.add(group);
}

/** Makes the globals in `toFake` follow `time`. Gives the function that puts the very same objects back. */
export function putGlobalsOn(time: VirtualTime): () => void {
  const groups = new Set(time.settings.toFake);
  const reads = new FrozenReads();
  const restore = patch(groups);
  follow({
    time,
    groups,
    keepsReal: keepRealTest(time.settings.keepReal),
    // Whole units, so that the difference of two readings is exact.
    origin: { performance: Math.ceil(native.now()), hrtime: native.hrtime(), uptime: Math.ceil(native.uptime()) },
    onRead: () => reads.count(),
  });
  return () => {
    follow(undefined);
    restore();
  };
}
