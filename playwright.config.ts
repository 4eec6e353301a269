import { defineConfig } from '@playwright/test';
import { sharedConfig } from './tests/support/config';

/** The specs of `npm run test:unit`, which need no browser, database or child run. */
const UNIT = [
  'tests/driver/**/*.spec.ts',
  'tests/cli/only-file.spec.ts',
  'tests/clock/{callbacks,methods,random-programs}.spec.ts',
  'tests/matchers/{exact,judge,order}.spec.ts',
  'tests/package/architecture.spec.ts',
  'tests/server/protocol.spec.ts',
  'tests/skip/places.spec.ts',
  'tests/timeline/timeline.spec.ts',
];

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
  projects: [
    // A unit test that asks for a browser fails, as does one that asks for `scratch` to make a child run.
    { name: 'unit', testMatch: UNIT, use: { launchOptions: { executablePath: 'unit tests have no browser' } } },
    { testIgnore: ['compat/**', ...UNIT, ...SKIPPING] },
    // A connection that another test has left open would rightly stop skip mode, so these get workers of their own.
    { name: 'skipping', testMatch: SKIPPING, testIgnore: UNIT },
  ],
  fullyParallel: true,
  // Many tests wait for real time or a child process, so two cores have room for three.
  workers: 3,
  timeout: 90_000,
  expect: { timeout: 20_000 },
});
