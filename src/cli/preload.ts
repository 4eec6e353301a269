import { isMainThread } from 'node:worker_threads';
import { listenForStopRequests } from './stop-request';

// Puts the tests of a run on the clock, with no edit to its config. Playwright's workers inherit this from the runner.
// So does whatever a test forks, which is left alone.
if (/[\\/]node_modules[\\/](@playwright[\\/]test|playwright)[\\/]/.test(process.argv[1] ?? '')) {
  const isRunner = isMainThread && !process.send;
  if (isRunner) listenForStopRequests();
  const { withTimers } = require('../index') as typeof import('../index');
  withTimers({});
}
