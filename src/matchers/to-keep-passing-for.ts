import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { type Duration, formatDuration, toMilliseconds } from '../time/duration';
import { type Condition, watchCondition } from './condition';
import { report } from './report';

export async function toKeepPassingFor(
  this: ExpectMatcherState,
  condition: Condition,
  duration: Duration,
): Promise<MatcherReturnType> {
  const durationMs = toMilliseconds(duration, 'duration');
  const { found, failure, measured } = await watchCondition(this, condition, 'failing', durationMs, 'toKeepPassingFor');
  const after = formatDuration(measured.elapsed);
  return report(this, 'toKeepPassingFor', {
    pass: !found,
    subject: 'function',
    expected: `keep passing for ${formatDuration(durationMs)}`,
    received: found ? `failed after ${after}: ${failure}` : `still passing after ${after}`,
    measured,
  });
}
