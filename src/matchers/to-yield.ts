import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { show } from '../time/show';
import { describeNext, nextOf } from './iterator';
import type { Recorded } from './recorded';
import { identityNote, report } from './report';

export async function toYield(
  this: ExpectMatcherState,
  source: Recorded,
  ...value: [value?: unknown]
): Promise<MatcherReturnType> {
  const next = await nextOf(source, 'toYield', { state: this });
  const isCompared = value.length > 0;
  return report(this, 'toYield', {
    pass: next.yielded && (!isCompared || next.value === value[0]),
    subject: 'iterator',
    expected: `yield ${isCompared ? show(value[0]) : 'a value'}`,
    received: describeNext(next),
    measured: next,
    details: next.yielded && isCompared ? identityNote(next.value, value[0]) : [],
  });
}
