import { defineConfig } from '@playwright/test';
import { sharedConfig } from './tests/support/config';

export default defineConfig({
  ...sharedConfig,
  testDir: 'tests',
  testIgnore: 'compat/**',
  fullyParallel: true,
  workers: 2,
  timeout: 90_000,
  expect: { timeout: 20_000 },
});
