import { defineConfig } from '@playwright/test';
import { withTimers } from 'playwright-timers';
import { sharedConfig } from '../../tests/support/config';

const config = defineConfig({
  ...sharedConfig,
  fullyParallel: true,
  workers: 3,
  timeout: 90_000,
  use: { ...sharedConfig.use, baseURL: process.env.SHOP_URL },
  webServer: { command: 'node app/serve.mjs', wait: { stdout: /Shop at (?<shop_url>\S+)/ } },
});

export default withTimers(config, { server: true });
