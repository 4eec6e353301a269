import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { describeNext, nextOf } from './iterator';
import type { Recorded } from './recorded';
import { report } from './report';

export async function toYieldWithin(
  this: ExpectMatcherState,
  source: Recorded,
  max: Duration,
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  const next = await nextOf(source, 'toYieldWithin', { state: this, max: maxMs });
  return report(this, 'toYieldWithin', {
    pass: next.yielded && next.inTime,
    subject: 'iterator',
    expected: `yield within ${formatDuration(maxMs)}`,
    received: describeNext(next),
    measured: next,
  });
}
