import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { ifNegated } from './absence';
import { describeStep, nextOf } from './iterator';
import type { Recorded } from './recorded';
import { report } from './report';

export async function toYieldWithin(
  this: ExpectMatcherState,
  source: Recorded,
  max: Duration,
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  const step = await nextOf(source, maxMs, 'toYieldWithin', ifNegated(this, maxMs));
  return report(this, 'toYieldWithin', {
    pass: step.yielded && step.outcome.inTime,
    subject: 'iterator',
    expected: `yield within ${formatDuration(maxMs)}`,
    received: describeStep(step),
    measured: step.outcome,
  });
}
