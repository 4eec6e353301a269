/** The globals of a page through which Playwright works. */
export const PLAYWRIGHT_GLOBALS = {
  /** Playwright's scripts take their timers from `builtins` of this, where it exists. `page.clock` sets it too. */
  clock: '__pwClock',
  /** Exposed functions reach Node through this. */
  binding: '__playwright__binding__',
} as const;

/** The name of the function with which `waitForFunction` polls in the page. */
export const POLL_FUNCTION = 'next';

/** The fragment of a `fetch` that stands for an `EventSource`. No server sees it, and Playwright's URLs leave it out. */
export const EVENT_SOURCE_FRAGMENT = '#playwright-timers-event-source';
