import { syncBuiltinESMExports } from 'node:module';
import { native } from '../../time/natives';
import type { ClockSettings, Fakeable } from '../../time/options';
import { BusyWaits } from '../busy-waits';
import { keepRealTest } from '../keep-real';
import type { ThreadClock } from '../thread-clock';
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
export function putGlobalsOn(time: ThreadClock, settings: Pick<ClockSettings, 'toFake' | 'keepReal'>): () => void {
  const groups = new Set(settings.toFake);
  const busyWaits = new BusyWaits(time.keeper);
  const restore = patch(groups);
  follow({
    time,
    groups,
    keepsReal: keepRealTest(settings.keepReal),
    // Whole units, so that the difference of two readings is exact.
    origin: { performance: Math.ceil(native.now()), hrtime: native.hrtime(), uptime: Math.ceil(native.uptime()) },
    onRead: () => busyWaits.countRead(),
  });
  return () => {
    follow(undefined);
    restore();
  };
}
