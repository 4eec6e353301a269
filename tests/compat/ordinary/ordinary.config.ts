import { defineConfig } from '@playwright/test';
import { withTimers } from 'playwright-timers';
import { sharedConfig } from './tests/support/config';

export default withTimers(defineConfig({ ...sharedConfig, testMatch: 'ordinary.spec.ts', fullyParallel: true }));
