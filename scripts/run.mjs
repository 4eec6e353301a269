// The entry of the npm scripts: it sets up whatever is missing, then runs one task.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { findChromium } from './chromium.mjs';
import { provideOrStop } from './databases.mjs';
import { canRunStack, findUnmetNeeds, leaveOut, printLeftOut } from './needs.mjs';
import { root, stop, succeeds } from './shell.mjs';
import { conclude, runSuite } from './suites.mjs';
import { CAN_RUN_WINE } from './windows/wine.mjs';

const [task, ...args] = process.argv.slice(2);
const RECORDINGS = 'examples/recordings/playwright.config.ts';
const ORDINARY_SUITE = 'examples/flow/playwright.config.ts';
const STACKS = ['examples/full-stack/playwright.config.ts', 'examples/full-stack/per-worker.config.ts'];
const EXAMPLES = 'examples/playwright.config.ts';

/** Runs all that this system can run, but for the tests with these tags, and says what it has left out. */
function runTests(tags) {
  const unmet = findUnmetNeeds();
  const all = [...leaveOut(unmet, tags), ...(args.length > 0 ? ['--pass-with-no-tests', ...args] : [])];
  const plain = ['playwright.config.ts', RECORDINGS, ORDINARY_SUITE, EXAMPLES];
  const reports = [...plain, ...(canRunStack(unmet) ? STACKS : [])].map((config) =>
    runSuite(config, all, { reporter: 'dot' }),
  );
  printLeftOut(unmet, [...plain, ...STACKS], args, tags);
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
    const others = [EXAMPLES, ...(canRunStack(unmet) ? [STACKS[0]] : [])].map((config) =>
      runSuite(config, [...leaveOut(unmet), ...all]),
    );
    printLeftOut(unmet, [EXAMPLES, STACKS[0]], args);
    conclude([recordings, ...others]);
  },
  test: () => runTests(['@slow', '@control']),
  async full() {
    runTests(['@search']);
    if (args.length > 0) return;
    // One after the other: the search for races takes both cores, and the random apps must be on time.
    const search = (folder) => runSuite('playwright.config.ts', ['--grep=@search', folder], { reporter: 'dot' });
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
process.env.CHROMIUM_PATH = await findChromium({
  prefersShell: ['test', 'windows'].includes(task) || args[0] === 'smoke',
});
await tasks[task]();
