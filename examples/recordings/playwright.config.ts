import { defineConfig } from '@playwright/test';
import type { TimerOptions } from 'playwright-timers';
import { sharedConfig } from '../../tests/support/config';
import type { ShopOptions } from './fixtures';

// In flow mode every gap is exact. Where real time passes, the same tests need a tolerance.
const CLOCKS = {
  flow: { fakeClock: { mode: 'flow' }, tolerance: 0 },
  skip: { fakeClock: { mode: 'skip' }, tolerance: 250 },
  real: { fakeClock: false, tolerance: 250 },
} as const;

const { CLOCK = 'flow' } = process.env;
if (!Object.hasOwn(CLOCKS, CLOCK)) throw new Error(`CLOCK must be flow, skip or real, but is "${CLOCK}".`);

export default defineConfig<TimerOptions & ShopOptions>({
  ...sharedConfig,
  fullyParallel: true,
  workers: 2,
  timeout: 90_000,
  expect: { timeout: 20_000 },
  use: { ...sharedConfig.use, ...CLOCKS[CLOCK as keyof typeof CLOCKS], baseURL: process.env.COMPONENTS_URL },
  webServer: { command: 'node app/serve.mjs', wait: { stdout: /Components at (?<components_url>\S+)/ } },
});
