// The entry of the npm scripts: it sets up whatever is missing, then runs one task.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { findChromium } from './chromium.mjs';
import { provide } from './databases.mjs';
import { root, stop, succeeds } from './shell.mjs';
import { conclude, runSuite } from './suites.mjs';

const [task, ...args] = process.argv.slice(2);
const RECORDINGS = 'examples/recordings/playwright.config.ts';
const ORDINARY_SUITE = 'examples/flow/playwright.config.ts';
const STACKS = ['examples/full-stack/playwright.config.ts', 'examples/full-stack/per-worker.config.ts'];
const STACK_PARTS = ['PostgreSQL', 'Redis', 'libfaketime'];
const EXAMPLES = 'examples/playwright.config.ts';

function runTests(options) {
  const all = [...options, ...(args.length > 0 ? ['--pass-with-no-tests', ...args] : [])];
  conclude(
    ['playwright.config.ts', RECORDINGS, ORDINARY_SUITE, EXAMPLES, ...STACKS].map((config) =>
      runSuite(config, all, { reporter: 'dot' }),
    ),
  );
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
    const hasStack = STACK_PARTS.every((name) => provide(name, { isRequired: false }));
    if (!hasStack) console.warn('The examples with databases are left out.');
    const others = hasStack
      ? [EXAMPLES, STACKS[0]].map((config) => runSuite(config, all))
      : [runSuite(EXAMPLES, [...all, '--grep-invert=database'])];
    conclude([recordings, ...others]);
  },
  test: () => runTests(['--grep-invert=@slow|@control']),
  async full() {
    runTests(['--grep-invert=@search']);
    if (args.length > 0) return;
    // One after the other: the search for races takes both cores, and the random apps must be on time.
    const search = (folder) => runSuite('playwright.config.ts', ['--grep=@search', folder], { reporter: 'dot' });
    conclude(['tests/skip', 'tests/cli'].map(search));
    await tasks.compat();
  },
  bench: () => import('../bench/run.mjs'),
  compat: () => import('../tests/compat/run.mjs'),
  firefox: () => import('./firefox.mjs'),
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
process.env.CHROMIUM_PATH = await findChromium({ prefersShell: task === 'test' || args[0] === 'smoke' });
if (['test', 'full', 'bench', 'compat', 'soak'].includes(task)) for (const name of STACK_PARTS) provide(name);
await tasks[task]();
