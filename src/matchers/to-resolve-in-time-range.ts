import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration } from '../time/duration';
import { ifNegated, unlessNegated } from './absence';
import { toRange } from './range';
import { report } from './report';
import { type ClockOption, isAtLeast, resultOf, type Subject, watch } from './subject';

export async function toResolveInTimeRange(
  this: ExpectMatcherState,
  subject: Subject,
  min: Duration,
  max: Duration,
  options?: ClockOption,
): Promise<MatcherReturnType> {
  const { min: minMs, max: maxMs } = toRange(min, max);
  const absence = ifNegated(this, maxMs) ?? unlessNegated(this, minMs);
  const outcome = await watch(subject, 'toResolveInTimeRange', options).fromItsStart().until(maxMs, absence);
  const pass = outcome.state === 'resolved' && outcome.inTime && isAtLeast(outcome, minMs);
  const expected = `resolve after ${formatDuration(minMs)} to ${formatDuration(maxMs)}`;
  return report(this, 'toResolveInTimeRange', { ...resultOf(subject, outcome), pass, expected });
}
