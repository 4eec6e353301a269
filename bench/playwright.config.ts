import { defineConfig } from '@playwright/test';
import { sharedConfig } from '../tests/support/config';

export default defineConfig({ ...sharedConfig, testMatch: '*.bench.ts', workers: 1, timeout: 0 });
