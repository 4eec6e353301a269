import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { checkKeys } from '../time/check-options';
import { type Duration, formatDuration, toMilliseconds } from '../time/duration';
import { count, show } from '../time/show';
import { judgeTimes } from './judge';
import { open, type Recorded } from './recorded';
import { report } from './report';
import { watchEntries } from './watch-entries';

export interface TimesOptions {
  /** How much longer to watch, on the test's clock. Default: 0. */
  within?: Duration;
}

export async function toRunTimes(
  this: ExpectMatcherState,
  recording: Recorded,
  times: number,
  options: TimesOptions = {},
): Promise<MatcherReturnType> {
  if (!Number.isSafeInteger(times) || times < 0)
    throw new RangeError(`toRunTimes() needs a whole number of 0 or more, but got ${show(times)}.`);
  checkKeys(options, ['within'], 'toRunTimes()');
  const { within = 0 } = options;
  const withinMs = toMilliseconds(within, 'within');
  const subject = open(recording, 'toRunTimes');
  const result = await watchEntries(this, [subject], (watching) => judgeTimes(watching, times, withinMs), times + 1);
  const expected = `run ${count(times, 'time')}${withinMs > 0 ? `, watched for ${formatDuration(withinMs)} more` : ''}`;
  return report(this, 'toRunTimes', { ...result, expected });
}
