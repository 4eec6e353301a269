import { defineConfig } from '@playwright/experimental-ct-react';
import { sharedConfig } from './tests/support/config';

export default defineConfig({ ...sharedConfig, testMatch: 'ct.spec.tsx', timeout: 90_000 });
