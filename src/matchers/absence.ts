import type { ExpectMatcherState } from '@playwright/test';
import { actionsInFlight } from '../playwright/calls-in-flight';
import { currentSession } from '../session';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Absence, Time, TimeWait, WaitResult } from '../time/time';

/** Playwright's default, used where the expect timeout is 0 (no limit). */
const DEFAULT_TIMEOUT_MS = 5000;

export const expectTimeoutOf = (state: ExpectMatcherState): number => state.timeout || DEFAULT_TIMEOUT_MS;

/** What an assertion demands of the time until something happens. */
export interface Bounds {
  readonly state: ExpectMatcherState;
  readonly min?: number;
  readonly max?: number;
  /** How long a state must last. Unlike `min`, this is a demand even if it is 0. */
  readonly duration?: number;
}

/** Until when nothing may happen for the assertion to pass. That is the lower bound, or under `.not` the upper bound. */
export function absenceOf({ state, min = 0, max, duration }: Bounds, start: number): Absence | undefined {
  const ms = state.isNot ? max : min > 0 ? min : duration;
  return ms === undefined ? undefined : { at: start + ms, timeout: expectTimeoutOf(state) };
}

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
