// The sample that `npm run test:windows` runs under Wine.
import { defineConfig } from '@playwright/test';
import { sharedConfig } from '../support/config';

export default defineConfig({
  ...sharedConfig,
  testDir: '..',
  projects: [
    {
      testMatch: [
        'windows/*.spec.ts',
        'fixtures/fixtures.spec.ts',
        'clock/{dates,methods,real-work}.spec.ts',
        'matchers/every-matcher.spec.ts',
        'recordings/{node,network}.spec.ts',
        'page/modes.spec.ts',
        'flow/ordinary.spec.ts',
        'server/clock.spec.ts',
        'cli/compare.spec.ts',
      ],
    },
    // Each test of these files starts Playwright several times, so only those that are about Windows are run.
    {
      name: 'commands',
      testMatch: ['cli/whole-run.spec.ts', 'stack/other-machines.spec.ts'],
      grep: /globalTeardown|on Windows/,
    },
    // As in the main config, skip mode gets workers in which no other test has left a connection open.
    { name: 'skipping', testMatch: 'skip/{gains,server}.spec.ts' },
  ],
  grepInvert: /@slow|@control|@posix|@linux/,
  workers: 2,
  // Under Wine a Playwright run takes seconds to start, and a test of `compare` makes several.
  timeout: 300_000,
  expect: { timeout: 40_000 },
});
