import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { describeRange, judgeAfter } from './judge';
import { rangeIn, type RangeOptions } from './range';
import { open, type Recorded } from './recorded';
import { report } from './report';
import { watchEntries, withinIn } from './watch-entries';

export async function toRunAfter(
  this: ExpectMatcherState,
  recording: Recorded,
  cause: Recorded,
  options: RangeOptions = {},
): Promise<MatcherReturnType> {
  const [range, within] = [rangeIn(options, 'toRunAfter'), withinIn(this, options)];
  const [subject, causes] = [open(recording, 'toRunAfter'), open(cause, 'toRunAfter')];
  const result = await watchEntries(this, [subject, causes], (watching) => judgeAfter(watching, range, within));
  const expected = `run ${describeRange(range)} after "${causes.log.name}"`;
  return report(this, 'toRunAfter', { ...result, expected });
}
