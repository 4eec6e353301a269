import { isMainThread } from 'node:worker_threads';
import { listenForStopRequests } from './stop-request';

// Puts the tests of a run on the clock, with no edit to the config. Playwright's workers inherit this preload from the
// runner. So does any process that a test forks, which the condition leaves out.
if (/[\\/]node_modules[\\/](@playwright[\\/]test|playwright)[\\/]/.test(process.argv[1] ?? '')) {
  const isRunner = isMainThread && !process.send;
  if (isRunner) listenForStopRequests();
  const { withTimers } = require('../index') as typeof import('../index');
  withTimers({});
}
