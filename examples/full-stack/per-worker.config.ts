import { defineConfig } from '@playwright/test';
import { withTimers } from 'playwright-timers';
import { sharedConfig } from '../../tests/support/config';

// With no `webServer`, `fixtures.ts` starts a stack for each worker.
export default withTimers(defineConfig({ ...sharedConfig, workers: 2, fullyParallel: true, timeout: 90_000 }), {
  stack: true,
});
