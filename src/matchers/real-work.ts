// Where time is paused during real work, that work takes no time. In skip mode it takes its full time. Either can
// surprise the author of a test, so both are measured and explained.
import { warnOrThrow } from '../recordings/warning';
import { currentSession } from '../session';
import { formatDuration } from '../time/duration';
import { native } from '../time/natives';
import type { Time } from '../time/time';

export interface WorkMeasures {
  /** The bound was met, with no timer involved, by work that took longer than the bound in real time. */
  readonly uncountedWork?: { readonly ms: number; readonly max: number };
  /** For how long real work prevented jumps. It is 0 except in skip mode. */
  readonly countedWorkMs?: number;
}

/** Shorter real work is taken for the overhead of the test itself. */
const NOTABLE_WORK_MS = 20;

/** Begins to measure, and returns the reader. `realEnd` is when the subject ended, on Node's real monotonic clock. */
export function meterWork(time: Time): (elapsed: number, max: number, realEnd?: number) => WorkMeasures {
  const { virtual } = currentSession();
  if (time !== virtual) return () => ({});
  const { driver } = virtual;
  const before = { real: native.now(), firings: driver.firings, blockedMs: driver.waited.blockedMs };
  return (elapsed, max, realEnd = native.now()) => {
    const ms = realEnd - before.real;
    const neededNoTimer = elapsed === 0 || driver.firings === before.firings;
    if (time.isExact && neededNoTimer && ms > max) return { uncountedWork: { ms, max } };
    return { countedWorkMs: driver.waited.blockedMs - before.blockedMs };
  };
}

/** Warns if an assertion has passed only because real work took no time. */
export function warnOfUncountedWork(assertion: string, { uncountedWork }: WorkMeasures): void {
  if (!uncountedWork || uncountedWork.ms < NOTABLE_WORK_MS) return;
  warnOrThrow(
    currentSession(),
    `${assertion} met its bound of ${formatDuration(uncountedWork.max)} only because the fake clock is paused during real ` +
      `work, which took ${formatDuration(Math.round(uncountedWork.ms))}. To time real work, give a promise matcher { clock: 'real' }.`,
  );
}

/** Mentions real work if the missed upper bound could have been met without that work. */
export function countedWorkNote(measured: WorkMeasures & { elapsed: number; limit?: number }): string[] {
  const { countedWorkMs = 0, elapsed, limit = Infinity } = measured;
  if (elapsed < limit || countedWorkMs < Math.max(NOTABLE_WORK_MS, elapsed - limit, limit / 4)) return [];
  return [
    '',
    `Real work took ${formatDuration(Math.round(countedWorkMs))} of this time, which may explain the miss: in skip mode the clock ` +
      "runs during real work. In flow mode it is paused. Use fakeClock: { mode: 'flow' }, or allow for the work with timingSlack.",
  ];
}
