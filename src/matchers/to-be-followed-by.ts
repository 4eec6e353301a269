import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { describeRange, judgeFollowed } from './judge';
import { rangeIn, type RangeOptions } from './range';
import { open, type Recorded } from './recorded';
import { report } from './report';
import { type Judge, watchEntries, withinIn } from './watch-entries';

export async function toBeFollowedBy(
  this: ExpectMatcherState,
  recording: Recorded,
  effect: Recorded,
  options: RangeOptions = {},
): Promise<MatcherReturnType> {
  const [range, within] = [rangeIn(options, 'toBeFollowedBy'), withinIn(this, options)];
  const [subject, effects] = [open(recording, 'toBeFollowedBy'), open(effect, 'toBeFollowedBy')];
  // Entries that arrive during the wait for an effect are ignored, or a steady source would keep the wait going forever.
  let soFar = 0;
  const judge: Judge = (watching) => judgeFollowed(watching, (soFar ||= watching.entries.length), range, within);
  const result = await watchEntries(this, [subject, effects], judge);
  const expected = `get "${effects.log.name}" ${describeRange(range)} after each entry`;
  return report(this, 'toBeFollowedBy', { ...result, expected });
}
