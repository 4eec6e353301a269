// The entry of the npm scripts: it sets up whatever is missing, then runs one task.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { browserTests } from './browser-tests.mjs';
import { findChromium } from './chromium.mjs';
import { provideOrStop } from './databases.mjs';
import { allBut, canRunStack, findUnmetNeeds, leaveOut, printLeftOut } from './needs.mjs';
import { root, stop, succeeds } from './shell.mjs';
import { conclude, runSuite } from './suites.mjs';
import { CAN_RUN_WINE } from './windows/wine.mjs';

const [task, ...args] = process.argv.slice(2);
const RECORDINGS = 'examples/recordings/playwright.config.ts';
const ORDINARY_SUITE = 'examples/flow/playwright.config.ts';
const STACK = 'examples/full-stack/playwright.config.ts';
const STACK_PER_WORKER = 'examples/full-stack/per-worker.config.ts';
const EXAMPLES = 'examples/playwright.config.ts';
const TESTS = 'playwright.config.ts';

/** Each of these examples builds or starts an app of its own, so `npm test` leaves them to `npm run test:ci`. */
const APPS = [[RECORDINGS], [ORDINARY_SUITE], [STACK], [STACK_PER_WORKER]];

/** The files whose `@control` tests run in CI. None of their results depends on how fast the machine is. */
const CONTROLS_IN_CI = String.raw`(page.fidelity|clock.connections|libraries.patchers|libraries.node-grpc)\.spec`;

/** Runs each `[config, patterns of the tests to leave out]` as far as this system can, and lists what it could not run. */
function runTests(...suites) {
  const unmet = findUnmetNeeds();
  const filters = args.length > 0 ? ['--pass-with-no-tests', ...args] : [];
  const reports = suites
    .filter(([config]) => canRunStack(unmet) || ![STACK, STACK_PER_WORKER].includes(config))
    .map(([config, without]) => runSuite(config, [...leaveOut(unmet, without), ...filters], { reporter: 'dot' }));
  printLeftOut(unmet, suites, args);
  conclude(reports);
}

const tasks = {
  examples() {
    if (args[0] === 'races') {
      const command = ['dist/cli/main.js', 'races', '--config=examples/races', ...args.slice(1)];
      return (process.exitCode = succeeds(process.execPath, command) ? 0 : 1);
    }
    const all = ['--pass-with-no-tests', ...args];
    const recordings = runSuite(RECORDINGS, all);
    if (args.length === 0 && !succeeds(process.execPath, ['dist/cli/main.js', 'compare', `--config=${ORDINARY_SUITE}`]))
      process.exitCode = 1;
    const unmet = findUnmetNeeds();
    const others = [EXAMPLES, ...(canRunStack(unmet) ? [STACK] : [])].map((config) =>
      runSuite(config, [...leaveOut(unmet), ...all]),
    );
    printLeftOut(unmet, [[EXAMPLES], [STACK]], args);
    conclude([recordings, ...others]);
  },
  unit: () => conclude([runSuite(TESTS, ['--project=unit', '--grep-invert=@ci|@slow', ...args], { reporter: 'dot' })]),
  test: () => runTests([TESTS, ['@ci', '@slow', '@control']], [EXAMPLES]),
  ci: () =>
    runTests(
      [TESTS, [allBut('@ci'), '@slow', '@control']],
      [TESTS, [allBut('@control'), allBut(CONTROLS_IN_CI), '@slow']],
      ...APPS,
    ),
  async full() {
    runTests([TESTS, ['@search']], [EXAMPLES], ...APPS);
    if (args.length > 0) return;
    // One after the other: the search for races takes both cores, and the random apps must be on time.
    const search = (folder) => runSuite(TESTS, ['--grep=@search', folder], { reporter: 'dot' });
    conclude(['tests/skip', 'tests/cli'].map(search));
    if (process.platform === 'win32') console.log('\nLeft out, for want of a POSIX system: npm run test:compat');
    else await tasks.compat();
    if (CAN_RUN_WINE) await tasks.windows();
    else console.log('\nLeft out, for want of Linux on x64: npm run test:windows');
  },
  bench() {
    provideOrStop('PostgreSQL', 'Redis', 'libfaketime');
    return import('../bench/run.mjs');
  },
  compat() {
    provideOrStop('PostgreSQL', 'Redis');
    return import('../tests/compat/run.mjs');
  },
  /** The browser tests in one of Playwright's own builds, which `npx playwright install` must have installed. */
  browser() {
    const [name, ...rest] = args;
    if (!['firefox', 'webkit'].includes(name)) stop('Name a browser: npm run test:browser -- firefox, or webkit.');
    const filters = [...leaveOut(findUnmetNeeds(), ['@chromium', '@slow']), ...browserTests(rest)];
    conclude([runSuite(TESTS, filters, { reporter: 'dot', env: { BROWSER_UNDER_TEST: name } })]);
  },
  firefox: () => import('./firefox.mjs'),
  windows: async () => (await import('./windows/run.mjs')).runUnderWine(args),
  remote: () => import('./remote.mjs'),
  soak: () => import('./soak.mjs'),
  picture: () => import('./picture/run.mjs'),
};

const { dependencies, devDependencies } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));
const isInstalled = (name) => existsSync(path.join(root, 'node_modules', name, 'package.json'));
if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  const installed = succeeds('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
  if (!installed) stop('The dependencies could not be installed: `npm ci` failed.');
}
if (!succeeds(process.execPath, ['scripts/build.mjs'])) stop('The package could not be built.');
if (task !== 'unit' && task !== 'browser') {
  const prefersShell = ['test', 'ci', 'windows'].includes(task) || args[0] === 'smoke';
  process.env.CHROMIUM_PATH = await findChromium({ prefersShell });
}
await tasks[task]();
