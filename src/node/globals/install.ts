import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers';
import timersPromises from 'node:timers/promises';
import { BusyWaits } from '../../time/busy-waits';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { ClockSettings, Fakeable } from '../../time/options';
import { keepRealTest } from '../keep-real';
import type { ThreadClock } from '../thread-clock';
import { patchDate } from './date';
import { Patches } from './patches';
import { patchPerformance } from './performance';
import { follow, type Followed } from './stand-in';
import { patchNextTick, patchTimers } from './timers';

const PATCHERS: Record<Fakeable, (patches: Patches) => void> = {
  timers: patchTimers,
  Date: patchDate,
  performance: patchPerformance,
  nextTick: patchNextTick,
};

const permanent = new Set<Fakeable>();

// Playwright's CommonJS transform turns `import * as timers` into a copy of the module, which no later patch reaches,
// unless the module is marked as an ES module. Imports run before any test does, so marking cannot wait for a clock.
for (const module of [timers, timersPromises]) {
  Reflect.defineProperty(module, 'default', { value: module, writable: true, configurable: true });
  Reflect.defineProperty(module, '__esModule', { value: true, writable: true, configurable: true });
}

function patch(groups: Iterable<Fakeable>): Patches {
  const patches = new Patches();
  const missing = [...groups].filter((group) => !permanent.has(group));
  if (missing.length === 0) return patches;
  // Patches are undone in reverse, so this runs last.
  patches.onUndo(syncBuiltinESMExports);
  for (const group of missing) PATCHERS[group](patches);
  syncBuiltinESMExports();
  return patches;
}

/** Installs the wrappers permanently. They act as the real functions whenever no test has a fake clock. */
export function installStandInsForGood(): void {
  const groups: Fakeable[] = ['timers', 'Date', 'performance'];
  patch(groups);
  for (const group of groups) permanent.add(group);
}

/** The highest readings of the monotonic clocks so far, in whole units so that differences between readings are exact. */
const reached: Followed['origin'] = { performance: 0, hrtime: 0n, uptime: 0 };

/** Describes how the globals in `toFake` follow `time`. Monotonic clocks continue from their highest reading so far. */
export function followingOf(time: ThreadClock, settings: Pick<ClockSettings, 'toFake' | 'keepReal'>): Followed {
  const busyWaits = new BusyWaits(
    { now: native.now, afterTurn: (callback) => native.setTimeout(callback).unref() },
    LIMITS.busyWaitMs,
    (ms) => time.keeper.noteTimePassedTo(time.keeper.now + ms),
  );
  const [hrtime, now, uptime] = [native.hrtime(), native.now(), native.uptime()];
  const isMonotonicReal = reached.performance <= now && reached.hrtime <= hrtime && reached.uptime <= uptime;
  const { elapsedMs, isStillReal } = time.engine.compareWithRealTime();
  return {
    time,
    groups: new Set(settings.toFake),
    keepsReal: keepRealTest(settings.keepReal),
    origin: {
      performance: Math.max(reached.performance, Math.ceil(now - elapsedMs)),
      hrtime: reached.hrtime > hrtime ? reached.hrtime : hrtime,
      uptime: Math.max(reached.uptime, Math.ceil(uptime)),
    },
    onRead: () => busyWaits.countRead(),
    isAsReal: (group) => (group === 'Date' || (group === 'performance' && isMonotonicReal)) && isStillReal(),
  };
}

/** Records the readings of the monotonic clocks, so that they do not go back under the next fake clock. */
export function noteReached({ origin, time, isAsReal }: Followed): void {
  if (isAsReal('performance')) return;
  const elapsed = Math.ceil(time.now());
  reached.performance = origin.performance + elapsed;
  reached.hrtime = origin.hrtime + BigInt(elapsed) * 1_000_000n;
  reached.uptime = origin.uptime + Math.ceil(elapsed / 1000);
}

/** Makes the globals in `toFake` follow `time`. Returns a function that restores the original objects. */
export function putGlobalsOn(time: ThreadClock, settings: Pick<ClockSettings, 'toFake' | 'keepReal'>): () => void {
  const followed = followingOf(time, settings);
  const patches = patch(followed.groups);
  follow(() => followed);
  return () => {
    noteReached(followed);
    follow(() => undefined);
    patches.undo();
  };
}
