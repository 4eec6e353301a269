import { AsyncResource } from 'node:async_hooks';

/** Made at load, so it is inside no Playwright call, test step or request. */
const cleanScope = new AsyncResource('playwright-timers');

/** Runs `work` outside the async context of whatever called it. */
export function inCleanScope<T>(work: () => T): T {
  return cleanScope.runInAsyncScope(work);
}
