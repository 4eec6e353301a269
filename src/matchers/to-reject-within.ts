import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { report } from './report';
import { type ClockOption, resultOf, type Subject, watch } from './subject';

export async function toRejectWithin(
  this: ExpectMatcherState,
  subject: Subject,
  max: Duration,
  options?: ClockOption,
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  const outcome = await watch(subject, 'toRejectWithin', options).until({ state: this, max: maxMs });
  const pass = outcome.state === 'rejected' && outcome.inTime;
  const expected = `reject within ${formatDuration(maxMs)}`;
  return report(this, 'toRejectWithin', { ...resultOf(subject, outcome), pass, expected });
}
