// One suite, as it is and under `withTimers`. With `CLOCK=real`, the package is not even loaded.
import { defineConfig } from '@playwright/test';
import { sharedConfig } from '../../tests/support/config';

const OPTIONS = { skip: {}, flow: { mode: 'flow' }, only: { only: 'no-gains.json' } };
const options = OPTIONS[process.env.CLOCK!];
const config = defineConfig({ ...sharedConfig, workers: 1, timeout: 0 });

export default options ? require('playwright-timers').withTimers(config, options) : config;
