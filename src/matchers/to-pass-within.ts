import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { ifNegated } from './absence';
import { type Condition, watchCondition } from './condition';
import { report } from './report';

export async function toPassWithin(
  this: ExpectMatcherState,
  condition: Condition,
  max: Duration,
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  const absence = ifNegated(this, maxMs);
  const { found, failure, measured } = await watchCondition(condition, 'passing', maxMs, 'toPassWithin', absence);
  const after = formatDuration(measured.elapsed);
  return report(this, 'toPassWithin', {
    pass: found && measured.elapsed <= measured.limit,
    subject: 'function',
    expected: `pass within ${formatDuration(maxMs)}`,
    received: found ? `passed after ${after}` : `not passing after ${after}: ${failure}`,
    measured,
  });
}
