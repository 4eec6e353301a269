import type { ExpectMatcherState } from '@playwright/test';
import { section } from '../clock/describe-timers';
import { warn } from '../recordings/warning';
import { currentSession } from '../session';
import { oneLine } from '../time/show';
import type { Absence } from '../time/time';

/** Playwright's default, used where the expect timeout is 0 (no limit). */
const DEFAULT_TIMEOUT_MS = 5000;

export const expectTimeoutOf = (state: ExpectMatcherState): number => state.timeout || DEFAULT_TIMEOUT_MS;

/** Set if an assertion passes when nothing happens for a duration. Takes the time at which the duration starts. */
export type RestsOnAbsence = ((start: number) => Absence) | undefined;

export function absentFor(state: ExpectMatcherState, duration: number): RestsOnAbsence {
  return (start) => ({ at: start + duration, timeout: expectTimeoutOf(state) });
}

/** For an upper bound. It asserts that nothing happens only under `.not`. */
export const ifNegated = (state: ExpectMatcherState, max: number): RestsOnAbsence =>
  state.isNot ? absentFor(state, max) : undefined;

/** For a lower bound, or a state that must last. It asserts that nothing happens, except under `.not`. */
export const unlessNegated = (state: ExpectMatcherState, min: number): RestsOnAbsence =>
  state.isNot || min <= 0 ? undefined : absentFor(state, min);

/** Warns, or throws, because an assertion has passed while real work that could change its result is still in flight. */
export function reportUnfinished(assertion: string, unfinished: readonly string[]): void {
  const names = [...new Set(unfinished)].map(oneLine);
  if (currentSession().virtual?.settings.unfinished !== 'fail')
    return warn(`${assertion} passed while real work was still going, which could change that: ${names.join('; ')}.`);
  const lines = [
    `${assertion} cannot be decided: real work is still going, and fakeClock.unfinished is 'fail'.`,
    ...section('Still going', names),
    ...section('What to do', ['Mock or await that work, or raise the expect timeout, which it gets to finish in.']),
  ];
  throw new Error(lines.join('\n'));
}
