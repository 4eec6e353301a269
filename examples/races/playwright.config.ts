import { defineConfig } from '@playwright/test';
import { sharedConfig } from '../../tests/support/config';

export default defineConfig({
  ...sharedConfig,
  fullyParallel: true,
  workers: 2,
  use: { ...sharedConfig.use, baseURL: 'http://localhost' },
});
