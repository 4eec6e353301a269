import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toMilliseconds, toUpperBound } from '../time/duration';
import { ifNegated, unlessNegated } from './absence';
import { report } from './report';
import { describeOutcome, isAtLeast, kindOf, type Subject, watch } from './subject';

/**
 * Passes when the subject resolves after `min` to `max`. It counts from the start of a function or of a fixture's or
 * tracked promise, and otherwise from this assertion.
 */
export async function toResolveInTimeRange(
  this: ExpectMatcherState,
  subject: Subject,
  min: Duration,
  max: Duration,
): Promise<MatcherReturnType> {
  const [minMs, maxMs] = [toMilliseconds(min, 'min'), toUpperBound(max, 'max')];
  if (minMs > maxMs) {
    throw new RangeError(
      `min (${formatDuration(minMs)}) must not be more than max (${formatDuration(maxMs)}). Give the lower bound first.`,
    );
  }
  const absence = ifNegated(this, maxMs) ?? unlessNegated(this, minMs);
  const outcome = await watch(subject, 'toResolveInTimeRange').fromItsStart().until(maxMs, absence);
  const isLongEnough = isAtLeast(outcome, minMs);
  return report(this, 'toResolveInTimeRange', {
    pass: outcome.state === 'resolved' && outcome.inTime && isLongEnough,
    subject: kindOf(subject),
    expected: `resolve after ${formatDuration(minMs)} to ${formatDuration(maxMs)}`,
    received: describeOutcome(outcome),
    measured: outcome,
    ...(!isLongEnough && { least: minMs }),
  });
}
