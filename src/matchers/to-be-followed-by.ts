import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { describeRange, judgeFollowed } from './judge';
import { type RangeOptions, readRangeOptions } from './range';
import { open, type Recorded } from './recorded';
import { report } from './report';
import { watchEntries } from './watch-entries';

export async function toBeFollowedBy(
  this: ExpectMatcherState,
  recording: Recorded,
  effect: Recorded,
  options: RangeOptions = {},
): Promise<MatcherReturnType> {
  const { range, within } = readRangeOptions(this, options, 'toBeFollowedBy');
  const [subject, effects] = [open(recording, 'toBeFollowedBy'), open(effect, 'toBeFollowedBy')];
  // Entries that arrive during the wait for an effect are ignored. Otherwise a steady source would keep it waiting
  // forever.
  let soFar = 0;
  const result = await watchEntries(this, [subject, effects], (watching) =>
    judgeFollowed(watching, (soFar ||= watching.entries.length), range, within),
  );
  const expected = `get "${effects.log.name}" ${describeRange(range)} after each entry`;
  return report(this, 'toBeFollowedBy', { ...result, expected });
}
