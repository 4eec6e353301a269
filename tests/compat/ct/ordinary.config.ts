import { defineConfig } from '@playwright/experimental-ct-react';
import { withTimers } from 'playwright-timers';
import { sharedConfig } from './tests/support/config';

export default withTimers(defineConfig({ ...sharedConfig, testMatch: 'ordinary.spec.tsx', timeout: 90_000 }));
