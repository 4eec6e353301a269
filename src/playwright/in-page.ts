/** The globals of a page through which Playwright works. */
export const PLAYWRIGHT_GLOBALS = {
  /** If this global exists, Playwright's scripts take their timers from its `builtins`. `page.clock` sets it too. */
  clock: '__pwClock',
  /** Exposed functions reach Node through this. */
  binding: '__playwright__binding__',
} as const;

/** The name of the function with which `waitForFunction` polls in the page. */
export const POLL_FUNCTION = 'next';

/** Marks the URL of a `fetch` that implements an `EventSource`. No server sees a fragment, and Playwright leaves it out. */
export const EVENT_SOURCE_FRAGMENT = '#playwright-timers-event-source';
