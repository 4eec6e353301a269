import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toMilliseconds } from '../time/duration';
import { report } from './report';
import { type ClockOption, isAtLeast, resultOf, type Subject, watch } from './subject';

export async function toTakeAtLeast(
  this: ExpectMatcherState,
  subject: Subject,
  min: Duration,
  options?: ClockOption,
): Promise<MatcherReturnType> {
  const minMs = toMilliseconds(min, 'min');
  const outcome = await watch(subject, 'toTakeAtLeast', options).fromItsStart().until({ state: this, min: minMs });
  const pass = outcome.state === 'resolved' && isAtLeast(outcome, minMs);
  const expected = `take at least ${formatDuration(minMs)} to resolve`;
  return report(this, 'toTakeAtLeast', { ...resultOf(subject, outcome), pass, expected });
}
