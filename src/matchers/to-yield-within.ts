import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { ifNegated } from './absence';
import { type AsyncSource, describeStep, nextOf } from './iterator';
import { report } from './report';

/** Passes when an async iterator or iterable gives its next value within `max`. A missed deadline loses no value. */
export async function toYieldWithin(
  this: ExpectMatcherState,
  source: AsyncSource,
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
