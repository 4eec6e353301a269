import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toMilliseconds } from '../time/duration';
import { unlessNegated } from './absence';
import { report } from './report';
import { type ClockOption, describeOutcome, isAtLeast, kindOf, type Subject, watch } from './subject';

export async function toTakeAtLeast(
  this: ExpectMatcherState,
  subject: Subject,
  min: Duration,
  options?: ClockOption,
): Promise<MatcherReturnType> {
  const minMs = toMilliseconds(min, 'min');
  const absence = unlessNegated(this, minMs);
  const outcome = await watch(subject, 'toTakeAtLeast', options).fromItsStart().until(Infinity, absence);
  return report(this, 'toTakeAtLeast', {
    pass: outcome.state === 'resolved' && isAtLeast(outcome, minMs),
    subject: kindOf(subject),
    expected: `take at least ${formatDuration(minMs)} to resolve`,
    received: describeOutcome(outcome),
    measured: outcome,
  });
}
