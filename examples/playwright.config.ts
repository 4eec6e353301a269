// First, so that libraries that save `Date.now` or `setTimeout` when they load follow the fake clock too.
import 'playwright-timers/register';
import { defineConfig } from '@playwright/test';
import type { TimerOptions } from 'playwright-timers';
import { sharedConfig } from '../tests/support/config';

export default defineConfig<TimerOptions>({
  ...sharedConfig,
  workers: 2,
  timeout: 90_000,
  expect: { timeout: 20_000 },
  webServer: [
    {
      command: 'node gallery/serve.mjs',
      cwd: 'components',
      wait: { stdout: /Gallery at (?<gallery_url>\S+)/ },
    },
    {
      command: 'node server.mjs',
      cwd: 'server',
      env: { NODE_OPTIONS: '--require playwright-timers/server' },
      wait: { stdout: /Bank at (?<bank_url>\S+)/ },
    },
  ],
  projects: [
    {
      name: 'server',
      testDir: 'server',
      use: { baseURL: process.env.BANK_URL, fakeClock: { mode: 'flow', server: true } },
    },
    { name: 'database', testDir: 'database' },
    { name: 'node', testDir: 'node' },
    { name: 'event-loop', testDir: 'event-loop' },
    { name: 'e2e', testDir: 'e2e' },
    { name: 'components', testDir: 'components', use: { baseURL: process.env.GALLERY_URL, reuseContext: true } },
  ],
});
