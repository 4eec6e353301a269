import type { ExpectMatcherState } from '@playwright/test';
import { actionsInFlight } from '../playwright/calls-in-flight';
import { currentSession } from '../session';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Absence, Time, TimeWait, WaitResult } from '../time/time';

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

/**
 * Waits as `time.wait` does, but does not close the window before the Playwright actions that were in flight at its
 * start have reached the page. Otherwise a short window would pass only because the click had not happened yet.
 */
export async function waitInWindow(time: Time, wait: TimeWait): Promise<WaitResult> {
  // Where time is paused during real work, the driver waits for Playwright's calls by itself.
  if (time.isExact) return await time.wait({ ...wait, coversInput: true });
  const start = time.now();
  let isOver = false;
  let hasActions = false;
  let actionsEndedAt: number | undefined;
  void wait.until.then(() => (isOver = true));
  // An action that the test starts together with the assertion is sent a few promise jobs later.
  const actions = native.promises.setImmediate().then(async () => {
    const all = actionsInFlight();
    hasActions = all.length > 0;
    if (!hasActions) return;
    await Promise.all(all);
    actionsEndedAt = time.now();
  });
  const waited = await time.wait(wait);
  if (!hasActions && !isOver)
    await currentSession().hold('the start of a matcher', () => native.promises.setImmediate());
  if (!hasActions) return { ...waited, openUntil: -Infinity };
  const latest = start + LIMITS.actionMs;
  if (!isOver && actionsEndedAt === undefined)
    await time.wait({ ...wait, deadline: latest, until: Promise.race([wait.until, actions]) });
  return { ...waited, openUntil: Math.min(actionsEndedAt ?? time.now(), latest) };
}
