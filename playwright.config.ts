import { defineConfig } from '@playwright/test';
import { sharedConfig } from './tests/support/config';

const SKIPPING = [
  'tests/skip/*.spec.ts',
  'tests/stack/*.spec.ts',
  'tests/timeline/debugging.spec.ts',
  'tests/page/{hidden,page-globals}.spec.ts',
  'tests/recordings/*.spec.ts',
  'tests/matchers/real-work.spec.ts',
];

export default defineConfig({
  ...sharedConfig,
  testDir: 'tests',
  // A connection that another test has left open would rightly stop skip mode, so its tests get workers of their own.
  projects: [{ testIgnore: ['compat/**', ...SKIPPING] }, { name: 'skipping', testMatch: SKIPPING }],
  fullyParallel: true,
  // Many tests wait for real time or a child process, so two cores have room for three.
  workers: 3,
  timeout: 90_000,
  expect: { timeout: 20_000 },
});
