import type { Page } from '@playwright/test';
import { show } from '../time/show';

/** The error for a subject that a matcher cannot work on. It is thrown, so that it fails under `.not` too. */
export function wrongSubject(matcher: string, needs: string, subject: unknown, remedy = ''): TypeError {
  return new TypeError(`${matcher}() needs ${needs}, but got ${show(subject)}. ${remedy}`.trimEnd());
}

/** Nothing happens in a closed page, and that must not count as a result. */
export function checkOpen(page: Page, matcher: string): void {
  if (page.isClosed()) throw new Error(`${matcher}() cannot watch a page that has been closed.`);
}

export function checkStep(step: unknown, matcher: string): asserts step is () => unknown {
  if (typeof step === 'function') return;
  throw wrongSubject(matcher, 'a function to run', step, 'Wrap the step in one, so that the matcher starts first.');
}
