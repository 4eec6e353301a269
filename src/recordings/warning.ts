import { test } from '@playwright/test';
import type { Session } from '../session';

/** Adds a warning to the test's report, and prints it. */
export function warn(description: string): void {
  console.warn(`playwright-timers: ${description}`);
  try {
    test.info().annotations.push({ type: 'warning', description });
  } catch {
    // The matchers also work outside a test, where there is no report.
  }
}

/** Reports a result that may be wrong: with a warning, or under `unfinished: 'fail'` with an error. */
export function warnOrThrow(session: Session, description: string): void {
  if (session.virtual?.settings.unfinished !== 'fail') return warn(description);
  throw new Error(`${description} This is an error because fakeClock.unfinished is 'fail'.`);
}
