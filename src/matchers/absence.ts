import type { ExpectMatcherState } from '@playwright/test';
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
