import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { checkKeys } from '../time/check-options';
import { type Duration, formatDuration, toMilliseconds } from '../time/duration';
import { count, show } from '../time/show';
import { judgeRate } from './judge';
import { open, type Recorded } from './recorded';
import { report } from './report';
import type { TimesOptions } from './to-run-times';
import { watchEntries } from './watch-entries';

export interface RateOptions extends TimesOptions {
  /** The span of time in which there may be that many entries. */
  per: Duration;
}

export async function toRunAtMost(
  this: ExpectMatcherState,
  recording: Recorded,
  most: number,
  options: RateOptions,
): Promise<MatcherReturnType> {
  if (!Number.isSafeInteger(most) || most < 1) {
    throw new RangeError(
      `toRunAtMost() needs a whole number of 1 or more, but got ${show(most)}. For none, use toRunTimes(0).`,
    );
  }
  checkKeys(options, ['per', 'within'], 'The second argument of toRunAtMost()');
  const { per, within = 0 } = options;
  const [perMs, withinMs] = [toMilliseconds(per, 'per'), toMilliseconds(within, 'within')];
  if (perMs === 0) throw new RangeError(`per must be more than 0, but is ${show(per)}. Give a span such as '1s'.`);
  const subject = open(recording, 'toRunAtMost');
  const result = await watchEntries(this, [subject], (watching) => judgeRate(watching, most, perMs, withinMs));
  const expected = `run at most ${count(most, 'time')} per ${formatDuration(perMs)}`;
  return report(this, 'toRunAtMost', { ...result, expected });
}
