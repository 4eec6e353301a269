/** The globals of a page through which Playwright works. */
export const PLAYWRIGHT_GLOBALS = {
  /** Playwright's scripts take their timers from `builtins` of this, where it exists. `page.clock` sets it too. */
  clock: '__pwClock',
  /** Exposed functions reach Node through this. */
  binding: '__playwright__binding__',
} as const;
