import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Fixtures, PlaywrightTestConfig } from '@playwright/test';
import { isRunByCommand, setDefaults } from './fixtures/defaults';
import { followOutsideTests } from './fixtures/hooks';
import { clockLayer } from './fixtures/index';
import { setOnly } from './fixtures/only';
import type { TimerOptions } from './fixtures/types';
import { installStandInsForGood } from './node/globals/install';
import { addToEveryTest, checkOnePlaywright } from './playwright/test-type';
import { isPreloaded, withPreload } from './processes/server/node-options';
import { type FakeClockOptions, toSettings } from './time/options';
import { show } from './time/show';
import { isThenable } from './time/thenable';

type WebServer = Exclude<NonNullable<PlaywrightTestConfig['webServer']>, unknown[]>;

/** The parts of a config that are read here. */
interface Config {
  use?: { fakeClock?: unknown };
  globalSetup?: string | string[];
  projects?: Config[];
  webServer?: WebServer | WebServer[];
}

interface Options extends FakeClockOptions {
  /** A file of `compare --json`, relative to the config file. Only the tests that gained there go on the clock. */
  only?: string | undefined;
}

/** The folder lasts as long as this process, and so as long as the servers that Playwright starts from it. */
function makeTemporaryFolder(): string {
  mkdirSync(os.tmpdir(), { recursive: true });
  const folder = mkdtempSync(path.resolve(os.tmpdir(), 'playwright-timers-preload-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function preloadServer(server: WebServer): WebServer {
  const before = server.env?.NODE_OPTIONS ?? process.env.NODE_OPTIONS ?? '';
  // The package may not be resolvable from the server's own folder.
  const preload = require.resolve('./server');
  if (isPreloaded(before, preload) || before.includes('playwright-timers/server')) return server;
  return { ...server, env: { ...server.env, NODE_OPTIONS: withPreload(before, preload, makeTemporaryFolder) } };
}

/** Adds the preload to each `webServer` of a config and of its projects. */
function preloadServers(config: Config): Config {
  const { webServer, projects } = config;
  return {
    ...config,
    ...(webServer && { webServer: Array.isArray(webServer) ? webServer.map(preloadServer) : preloadServer(webServer) }),
    ...(projects && { projects: projects.map(preloadServers) }),
  };
}

/**
 * Puts every test of a config on the clock, wherever it imports `test` from, and returns the config.
 *
 * `options` are those of `fakeClock`, with `mode: 'skip'` by default. `test.use({ fakeClock })` adds to them, and
 * `fakeClock: false` turns the clock off. With `server`, each `webServer` gets the preload. With `only`,
 * tests that did not gain stay on the real clock, unless they ask for `clock` or set `fakeClock`.
 *
 * @example
 * export default withTimers(defineConfig({ testDir: 'tests' }));
 */
export function withTimers<Given extends object>(
  // From the second member, TypeScript infers that an inner `defineConfig()` call takes `TimerOptions`. Adding the
  // options to `PlaywrightTestOptions` instead would clash with a suite that declares the same names.
  config: Given | PlaywrightTestConfig<TimerOptions>,
  options: Options = {},
): Given {
  if (typeof config !== 'object' || config === null || Array.isArray(config) || isThenable(config)) {
    throw new TypeError(
      `withTimers() needs a Playwright config, but got ${show(config)}. Pass it what defineConfig() returns.`,
    );
  }
  if (typeof options === 'boolean')
    throw new TypeError(`withTimers() takes an object of options, but got ${show(options)}.`);
  const { only, ...clock } = options ?? {};
  if (only !== undefined && (typeof only !== 'string' || only === ''))
    throw new TypeError(`only must be the path of a file of \`compare --json\`, but is ${show(only)}.`);
  toSettings(Object.hasOwn(options ?? {}, 'only') ? clock : options, 0);
  checkOnePlaywright();
  addToEveryTest(clockLayer);
  setDefaults(clock);
  installStandInsForGood();
  // The commands ignore `only`, so that `compare` can write the file with the same config.
  if (only && !isRunByCommand()) {
    setOnly(only, clock);
    const { globalSetup } = config as Config;
    config = { ...config, globalSetup: [require.resolve('./fixtures/only'), globalSetup ?? []].flat() };
  } else if (process.env.TEST_WORKER_INDEX !== undefined) followOutsideTests();

  const levels = [config as Config, ...((config as Config).projects ?? [])];
  const all = [options, ...levels.map(({ use }) => use?.fakeClock)];
  const needsPreload =
    levels.some(({ webServer }) => webServer) && all.some((each) => (each as FakeClockOptions | undefined)?.server);
  return (needsPreload ? preloadServers(config as Config) : config) as Given;
}

declare module '@playwright/test' {
  interface TestType<TestArgs extends {}, WorkerArgs extends {}> {
    /** With `withTimers`, Playwright's own `test` takes `fakeClock` and `timingSlack` too. */
    use(fixtures: Fixtures<{}, {}, TestArgs & TimerOptions, WorkerArgs>): void;
  }
}
