import { defineConfig } from '@playwright/test';
import { type TimerOptions, withTimers } from 'playwright-timers';
import { sharedConfig } from '../tests/support/config';

const config = defineConfig<TimerOptions>({
  ...sharedConfig,
  testDir: '../examples/flow',
  workers: 1,
  timeout: 90_000,
  use: { ...sharedConfig.use, baseURL: process.env.SHOP_URL },
  webServer: { command: 'node app/serve.mjs', cwd: '../examples/flow', wait: { stdout: /Shop at (?<shop_url>\S+)/ } },
  projects: [
    { name: 'real', use: { fakeClock: false } },
    { name: 'flow', use: { fakeClock: { mode: 'flow' } } },
    { name: 'skip', use: { fakeClock: { mode: 'skip', server: true } } },
  ],
});

export default withTimers(config);
