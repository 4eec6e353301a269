import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { ifNegated } from './absence';
import { report } from './report';
import { describeOutcome, kindOf, type Subject, watch } from './subject';

/** Passes when the subject resolves within `max` of this assertion. Work that blocks past `max` fails. */
export async function toResolveWithin(
  this: ExpectMatcherState,
  subject: Subject,
  max: Duration,
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  const outcome = await watch(subject, 'toResolveWithin').until(maxMs, ifNegated(this, maxMs));
  return report(this, 'toResolveWithin', {
    pass: outcome.state === 'resolved' && outcome.inTime,
    subject: kindOf(subject),
    expected: `resolve within ${formatDuration(maxMs)}`,
    received: describeOutcome(outcome),
    measured: outcome,
  });
}
