import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { show } from '../time/show';
import { type AsyncSource, describeStep, nextOf } from './iterator';
import { report } from './report';
import { identityNote } from './same-value';

/** Passes when an async iterator or iterable gives its next value. If `value` is passed, it must be that, by `===`. */
export async function toYield(
  this: ExpectMatcherState,
  source: AsyncSource,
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
