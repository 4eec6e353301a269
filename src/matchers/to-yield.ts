import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { show } from '../time/show';
import { describeStep, nextOf } from './iterator';
import type { Recorded } from './recorded';
import { report } from './report';
import { identityNote } from './same-value';

export async function toYield(
  this: ExpectMatcherState,
  source: Recorded,
  ...value: [value?: unknown]
): Promise<MatcherReturnType> {
  const step = await nextOf(source, Infinity, 'toYield');
  const isCompared = value.length > 0;
  return report(this, 'toYield', {
    pass: step.yielded && (!isCompared || step.value === value[0]),
    subject: 'iterator',
    expected: `yield ${isCompared ? show(value[0]) : 'a value'}`,
    received: describeStep(step),
    measured: step.outcome,
    details: step.yielded && isCompared ? identityNote(step.value, value[0]) : [],
  });
}
