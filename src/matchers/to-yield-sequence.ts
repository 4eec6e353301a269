import { expect, type ExpectMatcherState, type MatcherReturnType } from '@playwright/test';
import { checkKeys } from '../time/check-options';
import { show } from '../time/show';
import { judgeSequence } from './judge';
import { wrongSubject } from './misuse';
import { open, type Recorded } from './recorded';
import { report } from './report';
import { type Judge, watchEntries, withinIn, type WithinOption } from './watch-entries';

function isEqual(actual: unknown, expected: unknown): boolean {
  if (Object.is(actual, expected)) return true;
  // Each call of `expect` adds a step to the report, so it is used only for objects.
  if (Object(expected) !== expected) return false;
  try {
    expect(actual).toEqual(expected);
    return true;
  } catch {
    return false;
  }
}

export async function toYieldSequence(
  this: ExpectMatcherState,
  recording: Recorded,
  values: readonly unknown[],
  options: WithinOption = {},
): Promise<MatcherReturnType> {
  if (!Array.isArray(values) || values.length === 0)
    throw wrongSubject('toYieldSequence', 'an array of one or more values', values, 'For none, use toRunTimes(0).');
  checkKeys(options, ['within'], 'toYieldSequence()');
  const within = withinIn(this, options);
  const subject = open(recording, 'toYieldSequence');
  const results: boolean[] = [];
  const isExpected = (index: number): boolean =>
    (results[index] ??= isEqual(subject.log.entries[index]!.value, values[index]));
  const judge: Judge = (watching) => judgeSequence(watching, values.length, isExpected, within);
  const result = await watchEntries(this, [subject], judge, values.length);
  return report(this, 'toYieldSequence', { ...result, expected: `yield ${show(values)}` });
}
