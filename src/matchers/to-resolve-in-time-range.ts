import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration } from '../time/duration';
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
  const bounds = { state: this, ...toRange(min, max) };
  const outcome = await watch(subject, 'toResolveInTimeRange', options).fromItsStart().until(bounds);
  const pass = outcome.state === 'resolved' && outcome.inTime && isAtLeast(outcome, bounds.min);
  const expected = `resolve after ${formatDuration(bounds.min)} to ${formatDuration(bounds.max)}`;
  return report(this, 'toResolveInTimeRange', { ...resultOf(subject, outcome), pass, expected });
}
