import { defineConfig } from '@playwright/test';
import { withTimers } from 'playwright-timers';
import { sharedConfig } from '../../tests/support/config';

const config = defineConfig({
  ...sharedConfig,
  // A process has one clock. `per-worker.config.ts` starts a stack for each worker instead.
  workers: 1,
  timeout: 90_000,
  webServer: {
    // In a project of yours: playwright-timers exec -- node app/start.mjs
    command: 'node ../../dist/cli/main.js exec -- node app/start.mjs',
    wait: { stdout: /Trials at (?<trials_url>\S+)/ },
    gracefulShutdown: { signal: 'SIGTERM', timeout: 10_000 },
  },
});

export default withTimers(config, { stack: true });
