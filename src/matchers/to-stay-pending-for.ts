import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toMilliseconds } from '../time/duration';
import { report } from './report';
import { type ClockOption, isAtLeast, resultOf, type Subject, watch } from './subject';

export async function toStayPendingFor(
  this: ExpectMatcherState,
  subject: Subject,
  duration: Duration,
  options?: ClockOption,
): Promise<MatcherReturnType> {
  const durationMs = toMilliseconds(duration, 'duration');
  const bounds = { state: this, duration: durationMs };
  const outcome = await watch(subject, 'toStayPendingFor', options).wait(durationMs, bounds);
  // On the real clock the end is not a sharp instant, and a timer must always count as pending for its own delay.
  const lastedRealTime =
    !outcome.time.isExact && !outcome.isDuringAction && outcome.elapsed > 0 && isAtLeast(outcome, durationMs);
  const pass = !outcome.inTime || lastedRealTime;
  const expected = `stay pending for ${formatDuration(durationMs)}`;
  return report(this, 'toStayPendingFor', { ...resultOf(subject, outcome), pass, expected });
}
