import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { currentSession } from '../session';
import { checkKeys, positiveInteger } from '../time/check-options';
import { type Duration, formatDuration, snap, toMilliseconds } from '../time/duration';
import { count } from '../time/show';
import { logOf } from '../timeline/entry-log';
import { describeNext, nextOf } from './iterator';
import { defaultTolerance } from './range';
import type { Recorded } from './recorded';
import { report } from './report';
import { isAtLeast } from './subject';

interface CadenceOptions {
  /** How many values to time. Default: 3. */
  times?: number;
  /** How far each gap may be off. Default: 0 on the fake clock; on the real one, 25% of `period` and at least 20 ms. */
  tolerance?: Duration;
}

export async function toYieldEvery(
  this: ExpectMatcherState,
  source: Recorded,
  period: Duration,
  options: CadenceOptions = {},
): Promise<MatcherReturnType> {
  const periodMs = toMilliseconds(period, 'period');
  checkKeys(options, ['times', 'tolerance'], 'toYieldEvery()');
  const { time } = logOf(source) ?? currentSession();
  const { times = 3, tolerance = defaultTolerance(periodMs, time.isExact) } = options;
  positiveInteger(times, 'times');
  const toleranceMs = toMilliseconds(tolerance, 'tolerance');
  const [min, max] = [snap(periodMs - toleranceMs), snap(periodMs + toleranceMs)];

  for (let index = 1; ; index++) {
    const next = await nextOf(source, 'toYieldEvery', { state: this, min, max, isFromLast: index > 1 });
    const pass = next.yielded && next.inTime && isAtLeast(next, min);
    if (pass && index < times) continue;
    const margin = toleranceMs > 0 ? ` ± ${formatDuration(toleranceMs)}` : '';
    return report(this, 'toYieldEvery', {
      pass,
      subject: 'iterator',
      expected: `yield every ${formatDuration(periodMs)}${margin}, ${count(times, 'time')}`,
      received: pass ? `${count(times, 'value')} on time` : `for value ${index}, ${describeNext(next)}`,
      measured: { ...next, countedFrom: index === 1 ? 'the assertion' : 'the value before' },
    });
  }
}
