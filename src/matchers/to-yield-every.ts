import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { currentSession } from '../session';
import { checkKeys, positiveInteger } from '../time/check-options';
import { type Duration, formatDuration, snap, toMilliseconds } from '../time/duration';
import { count } from '../time/show';
import { ifNegated, unlessNegated } from './absence';
import { type AsyncSource, describeStep, nextOf } from './iterator';
import { report } from './report';
import { isAtLeast } from './subject';

interface CadenceOptions {
  /** How many values to time. Default: 3. */
  times?: number;
  /** How far each gap may be off. Default: 0 on the fake clock; on the real one, 25% of `period` and at least 20 ms. */
  tolerance?: Duration;
}

function defaultTolerance(period: number): number {
  return currentSession().time.isExact ? 0 : Math.max(20, period / 4);
}

/** Passes when the first value comes one `period` after this assertion, and each next one a `period` after that. */
export async function toYieldEvery(
  this: ExpectMatcherState,
  source: AsyncSource,
  period: Duration,
  options: CadenceOptions = {},
): Promise<MatcherReturnType> {
  const periodMs = toMilliseconds(period, 'period');
  checkKeys(options, ['times', 'tolerance'], 'toYieldEvery()');
  const { times = 3, tolerance = defaultTolerance(periodMs) } = options;
  positiveInteger(times, 'times');
  const toleranceMs = toMilliseconds(tolerance, 'tolerance');
  const [min, max] = [snap(periodMs - toleranceMs), snap(periodMs + toleranceMs)];

  for (let index = 1; ; index++) {
    const step = await nextOf(source, max, 'toYieldEvery', ifNegated(this, max) ?? unlessNegated(this, min));
    const isEarly = !isAtLeast(step.outcome, min);
    const pass = step.yielded && step.outcome.inTime && !isEarly;
    if (pass && index < times) continue;
    const margin = toleranceMs > 0 ? ` ± ${formatDuration(toleranceMs)}` : '';
    return report(this, 'toYieldEvery', {
      pass,
      subject: 'iterator',
      expected: `yield every ${formatDuration(periodMs)}${margin}, ${count(times, 'time')}`,
      received: pass ? `${count(times, 'value')} on time` : `for value ${index}, ${describeStep(step)}`,
      measured: { ...step.outcome, countedFrom: index === 1 ? 'the assertion' : 'the value before' },
      ...(isEarly && { least: min }),
    });
  }
}
