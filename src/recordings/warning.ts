import { test } from '@playwright/test';
import { orNothing } from '../time/or-nothing';
import type { Session } from '../session';

/** Adds a warning to the test's report, and prints it. */
export function warn(description: string): void {
  console.warn(`playwright-timers: ${description}`);
  // The matchers also work outside a test, where there is no report.
  orNothing(() => test.info().annotations.push({ type: 'warning', description }));
}

/** Reports a result that may be wrong: with a warning, or under `unfinished: 'fail'` with an error. */
export function warnOrThrow(session: Session, description: string): void {
  if (session.virtual?.settings.unfinished !== 'fail') return warn(description);
  throw new Error(`${description} This is an error because fakeClock.unfinished is 'fail'.`);
}
