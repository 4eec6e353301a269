import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { show } from '../time/show';
import { report } from './report';
import { identityNote } from './same-value';
import { describeOutcome, kindOf, type Subject, watch } from './subject';

/** Passes when the subject resolves with `value`, by `===`. */
export async function toResolveWith(
  this: ExpectMatcherState,
  subject: Subject,
  value: unknown,
): Promise<MatcherReturnType> {
  const outcome = await watch(subject, 'toResolveWith').until(Infinity);
  const isResolved = outcome.state === 'resolved';
  return report(this, 'toResolveWith', {
    pass: isResolved && outcome.value === value,
    subject: kindOf(subject),
    expected: `resolve with ${show(value)}`,
    received: describeOutcome(outcome) + (isResolved ? `, with ${show(outcome.value)}` : ''),
    measured: outcome,
    details: isResolved ? identityNote(outcome.value, value) : [],
  });
}
