import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { checkKeys } from '../time/check-options';
import { type Duration, snap, toMilliseconds } from '../time/duration';
import { show } from '../time/show';
import { describeRange, judgeGaps, type Range } from './judge';
import { wrongSubject } from './misuse';
import { defaultTolerance, toRange } from './range';
import { open, type Recorded } from './recorded';
import { report } from './report';
import { watchEntries, withinIn, type WithinOption } from './watch-entries';

/** A duration, or the shortest and the longest one. */
export type Gap = Duration | readonly [min: Duration, max: Duration];

export interface GapOptions extends WithinOption {
  /**
   * How far each gap may be off. Default: 0 where time is paused during real work, and for `[min, max]`. Otherwise a
   * quarter of the gap, and at least 20 ms.
   */
  tolerance?: Duration;
}

function rangeOf(gap: unknown, tolerance: number | undefined, isExact: boolean): Range {
  if (Array.isArray(gap) && gap.length !== 2)
    throw new TypeError(`A gap must be a duration or [min, max], but is ${show(gap)}.`);
  const { min, max } = Array.isArray(gap) ? toRange(gap[0], gap[1]) : toRange(toMilliseconds(gap, 'A gap'), gap);
  const margin = tolerance ?? (Array.isArray(gap) ? 0 : defaultTolerance(min, isExact));
  return { min: Math.max(0, snap(min - margin)), max: snap(max + margin) };
}

export async function toRunWithGaps(
  this: ExpectMatcherState,
  recording: Recorded,
  gaps: readonly Gap[],
  options: GapOptions = {},
): Promise<MatcherReturnType> {
  if (!Array.isArray(gaps) || gaps.length === 0)
    throw wrongSubject('toRunWithGaps', "an array of one or more gaps, such as ['1s', '2s']", gaps);
  checkKeys(options, ['tolerance', 'within'], 'toRunWithGaps()');
  const tolerance = options.tolerance === undefined ? undefined : toMilliseconds(options.tolerance, 'tolerance');
  const within = withinIn(this, options);
  const subject = open(recording, 'toRunWithGaps');
  const ranges = Array.from(gaps, (gap) => rangeOf(gap, tolerance, subject.log.time.isExact));
  const result = await watchEntries(this, [subject], (seen) => judgeGaps(seen, ranges, within), gaps.length + 1);
  const listed = ranges.slice(0, 10).map(describeRange).join(', ') + (ranges.length > 10 ? ', …' : '');
  return report(this, 'toRunWithGaps', { ...result, expected: `run with gaps of ${listed}` });
}
