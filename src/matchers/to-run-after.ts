import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { checkKeys } from '../time/check-options';
import { describeRange, judgeAfter } from './judge';
import { type RangeOptions, toRange } from './range';
import { open, type Recorded } from './recorded';
import { report } from './report';
import { watchEntries, withinIn } from './watch-entries';

export async function toRunAfter(
  this: ExpectMatcherState,
  recording: Recorded,
  cause: Recorded,
  options: RangeOptions = {},
): Promise<MatcherReturnType> {
  checkKeys(options, ['min', 'max', 'within'], 'toRunAfter()');
  const { min = 0, max = Infinity } = options;
  const [range, within] = [toRange(min, max), withinIn(this, options)];
  const [subject, causes] = [open(recording, 'toRunAfter'), open(cause, 'toRunAfter')];
  const answer = await watchEntries(this, {
    subjects: [subject, causes],
    judge: (watching) => judgeAfter(subject.log.entries, causes.log.entries, range, within, watching),
  });
  const expected = `run ${describeRange(range)} after "${causes.log.name}"`;
  return report(this, 'toRunAfter', { ...answer, subject: 'recording', expected });
}
