import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { type Condition, watchCondition } from './condition';
import { report } from './report';

export async function toPassWithin(
  this: ExpectMatcherState,
  condition: Condition,
  max: Duration,
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  const { found, failure, measured } = await watchCondition(this, condition, 'passing', maxMs, 'toPassWithin');
  const after = formatDuration(measured.elapsed);
  return report(this, 'toPassWithin', {
    pass: found && measured.elapsed <= measured.limit,
    subject: 'function',
    expected: `pass within ${formatDuration(maxMs)}`,
    received: found ? `passed after ${after}` : `not passing after ${after}: ${failure}`,
    measured,
  });
}
