import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { show } from '../time/show';
import { identityNote, report } from './report';
import { type ClockOption, describeOutcome, resultOf, type Subject, watch } from './subject';

export async function toResolveWith(
  this: ExpectMatcherState,
  subject: Subject,
  value: unknown,
  options?: ClockOption,
): Promise<MatcherReturnType> {
  const outcome = await watch(subject, 'toResolveWith', options).until({ state: this });
  const isResolved = outcome.state === 'resolved';
  return report(this, 'toResolveWith', {
    ...resultOf(subject, outcome),
    pass: isResolved && outcome.value === value,
    expected: `resolve with ${show(value)}`,
    received: describeOutcome(outcome) + (isResolved ? `, with ${show(outcome.value)}` : ''),
    details: isResolved ? identityNote(outcome.value, value) : [],
  });
}
