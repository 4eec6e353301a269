// Node takes all of a CommonJS module for its default export. The code stays there, so that both kinds share one state.
export type * from './index.js';
export { expect, test, test as default, timerFixtures, timingMatchers, withTimers } from './index.js';
