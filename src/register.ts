// Import this at the top of `playwright.config.ts`. Libraries that save `setTimeout` or `Date.now` when they load then
// save our wrappers, and follow the fake clock too.
import { installStandInsForGood } from './node/globals/install';

installStandInsForGood();
