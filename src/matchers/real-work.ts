// Where the clock stands still, real work takes no time, and in skip mode it takes all of its time. Either may surprise.
import { warnOrThrow } from '../recordings/warning';
import { currentSession } from '../session';
import { formatDuration } from '../time/duration';
import { native } from '../time/natives';
import type { Time } from '../time/time';

/** What real work has meant for an upper bound. */
export interface WorkMeasures {
  /** The bound was met with no timer's help, by work that took longer in real time. */
  readonly uncountedWork?: { readonly ms: number; readonly max: number };
  /** In skip mode: for how long real work kept the clock from skipping. */
  readonly countedWorkMs?: number;
}

/** Less real time than this is the cost of the test itself. */
const NOTABLE_WORK_MS = 20;

/** Begins to measure. `realEnd` is when the subject ended, on Node's real monotonic clock. */
export function meterWork(time: Time): { read(elapsed: number, max: number, realEnd?: number): WorkMeasures } {
  const { virtual } = currentSession();
  if (time !== virtual) return { read: () => ({}) };
  const { driver } = virtual;
  const before = { real: native.now(), firings: driver.firings, blockedMs: driver.waited.blockedMs };
  return {
    read(elapsed, max, realEnd = native.now()) {
      const ms = realEnd - before.real;
      const neededNoTimer = elapsed === 0 || driver.firings === before.firings;
      if (time.isExact && neededNoTimer && ms > max) return { uncountedWork: { ms, max } };
      return { countedWorkMs: driver.waited.blockedMs - before.blockedMs };
    },
  };
}

/** For an assertion that has passed. */
export function warnOfUncountedWork(assertion: string, { uncountedWork }: WorkMeasures): void {
  if (!uncountedWork || uncountedWork.ms < NOTABLE_WORK_MS) return;
  warnOrThrow(
    currentSession(),
    `${assertion} met its bound of ${formatDuration(uncountedWork.max)} only because the fake clock stands still during real ` +
      `work, which took ${formatDuration(Math.round(uncountedWork.ms))}. To time real work, give a promise matcher { clock: 'real' }.`,
  );
}

/** For an upper bound that was missed. The work explains that if, without it, there could have been time enough. */
export function countedWorkNote({ countedWorkMs = 0 }: WorkMeasures, elapsed: number, limit: number): string[] {
  if (elapsed < limit || countedWorkMs < Math.max(NOTABLE_WORK_MS, elapsed - limit, limit / 4)) return [];
  return [
    '',
    `Real work took ${formatDuration(Math.round(countedWorkMs))} of this time, which may explain the miss: in skip mode the clock ` +
      "runs during real work. In flow mode it stands still. Use fakeClock: { mode: 'flow' }, or allow for the work with timingSlack.",
  ];
}
