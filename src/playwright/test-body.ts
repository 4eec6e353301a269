import type { TestInfo } from '@playwright/test';
import { unsupported } from './channel';

/**
 * Calls `callback` once the test's body has returned, thrown or timed out, or a hook has failed before the body.
 * `testInfo.status` and `duration` are set by then. Playwright's screenshots, `afterEach` and teardown come later.
 */
export function onEndOfTestBody(testInfo: TestInfo, callback: () => void): void {
  // This method runs `_onDidFinishTestFunctionCallbacks`. In 1.57 that is a single slot, which Playwright itself uses.
  const info = testInfo as { _didFinishTestFunction?: () => Promise<void> };
  const { _didFinishTestFunction: didFinish } = info;
  if (typeof didFinish !== 'function') throw unsupported('TestInfo._didFinishTestFunction');
  info._didFinishTestFunction = () => {
    callback();
    return didFinish.call(testInfo);
  };
}
