import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toMilliseconds } from '../time/duration';
import { unlessNegated } from './absence';
import { report } from './report';
import { describeOutcome, isAtLeast, kindOf, type Subject, watch } from './subject';

/**
 * Passes when the subject resolves after `min` or more. It counts from the start of a function or of a fixture's or
 * tracked promise, and otherwise from this assertion.
 */
export async function toTakeAtLeast(
  this: ExpectMatcherState,
  subject: Subject,
  min: Duration,
): Promise<MatcherReturnType> {
  const minMs = toMilliseconds(min, 'min');
  const outcome = await watch(subject, 'toTakeAtLeast').fromItsStart().until(Infinity, unlessNegated(this, minMs));
  return report(this, 'toTakeAtLeast', {
    pass: outcome.state === 'resolved' && isAtLeast(outcome, minMs),
    subject: kindOf(subject),
    expected: `take at least ${formatDuration(minMs)} to resolve`,
    received: describeOutcome(outcome),
    measured: outcome,
    least: minMs,
  });
}
