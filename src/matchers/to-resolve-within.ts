import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { ifNegated } from './absence';
import { report } from './report';
import { type ClockOption, describeOutcome, kindOf, type Subject, watch } from './subject';

export async function toResolveWithin(
  this: ExpectMatcherState,
  subject: Subject,
  max: Duration,
  options?: ClockOption,
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  const outcome = await watch(subject, 'toResolveWithin', options).until(maxMs, ifNegated(this, maxMs));
  return report(this, 'toResolveWithin', {
    pass: outcome.state === 'resolved' && outcome.inTime,
    subject: kindOf(subject),
    expected: `resolve within ${formatDuration(maxMs)}`,
    received: describeOutcome(outcome),
    measured: outcome,
  });
}
