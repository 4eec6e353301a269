// Tries the packed package in scratch projects. An argument keeps only the checks whose names contain it.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { root } from '../../scripts/shell.mjs';
import {
  copyInto,
  home,
  makeDirectory,
  makeGitUrl,
  nodeBinary,
  npmInstall,
  packTarball,
  pnpmInstall,
  run,
} from './project.mjs';

const CLI = 'node_modules/@playwright/test/cli.js';
const tarball = packTarball();
const config = [
  ['playwright.config.ts', 'playwright.config.ts'],
  ['tests/support', 'tests/support'],
];
/** These specs use the repository's own build, servers or development dependencies. */
const NEED_THE_REPOSITORY = ['matchers/judge', 'skip/places', 'skip/server', 'skip/dev-servers', 'skip/socket-io'];
const PACKAGES_OF_TESTS = ['fast-check@4', 'esbuild', 'fflate', 'ws', '@tanstack/react-query', 'react'];
const lastLine = (output) => output.trim().split('\n').at(-1).trim();

/** Runs the installed `compare` command on a suite of one test. */
function tryCommand(project) {
  const spec = `import { test } from '@playwright/test'; test('naps', () => new Promise((resolve) => setTimeout(resolve, 50)));`;
  fs.mkdirSync(path.join(project, 'short'));
  fs.writeFileSync(path.join(project, 'short/short.spec.ts'), spec);
  const output = run('node_modules/.bin/playwright-timers', ['compare', '--config=short'], project);
  assert.match(output, /No verdict differs: 1 passed/);
}

/** Runs the smoke test and, with `isWhole`, all of our own virtual-time tests. */
function tryIn({ node, playwright, type, install = npmInstall, source = tarball, isWhole = false }) {
  const project = makeDirectory({ type });
  install(project, [source, `@playwright/test@${playwright}`, ...PACKAGES_OF_TESTS]);
  copyInto(project, [
    ...config,
    ['tests/compat/smoke', 'tests'],
    ['tests/recordings/support.ts', 'tests/recordings/support.ts'],
  ]);
  const suites = isWhole ? ['clock', 'fixtures', 'matchers', 'page', 'flow', 'skip', 'timeline'] : [];
  copyInto(
    project,
    suites.map((suite) => [`tests/${suite}`, `tests/${suite}`]),
  );
  for (const name of NEED_THE_REPOSITORY) fs.rmSync(path.join(project, `tests/${name}.spec.ts`), { force: true });
  tryCommand(project);
  const version = run(process.execPath, [CLI, '--version'], project).trim();
  return `${version}, ${lastLine(run(nodeBinary(node), [CLI, 'test', '--grep=smoke|@virtual', '--grep-invert=@slow', '--reporter=dot'], project))}`;
}

/** Compiles a user's program, and every declaration file of the package, with none of our dev dependencies in reach. */
function tryTypes({ typescript, playwright }) {
  const project = makeDirectory();
  npmInstall(project, [tarball, `@playwright/test@${playwright}`, `typescript@${typescript}`, '@types/node@20']);
  const consumer = 'tests/package/types/consumer.ts';
  copyInto(project, [
    [consumer, 'commonjs.cts'],
    [consumer, 'esm.mts'],
  ]);
  const declarations = fs
    .readdirSync(path.join(project, 'node_modules/playwright-timers/dist'), { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.d\.m?ts$/.test(file))
    .map((file) => `node_modules/playwright-timers/dist/${file}`);
  const compilerOptions = { strict: true, skipLibCheck: false, noEmit: true, module: 'nodenext', types: ['node'] };
  const files = ['commonjs.cts', 'esm.mts', ...declarations];
  fs.writeFileSync(path.join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  run('node_modules/.bin/tsc', [], project);
  return `${files.length} files compile`;
}

function tryComponentTesting() {
  const project = makeDirectory();
  npmInstall(project, [
    tarball,
    '@playwright/experimental-ct-react@1.62',
    '@playwright/test@1.62',
    'react@19',
    'react-dom@19',
  ]);
  copyInto(project, [...config, ['tests/compat/ct', '.'], ['examples/components/gallery/stories.jsx', 'stories.jsx']]);
  const withConfig = (file) => lastLine(run(process.execPath, [CLI, 'test', '-c', file, '--reporter=dot'], project));
  return `${withConfig('playwright.config.ts')}, and by withTimers ${withConfig('ordinary.config.ts')}`;
}

function tryWorkspace() {
  const workspace = makeDirectory();
  const project = path.join(workspace, 'packages/e2e');
  fs.mkdirSync(project, { recursive: true });
  fs.writeFileSync(path.join(workspace, 'pnpm-workspace.yaml'), 'packages: [packages/*]');
  fs.writeFileSync(path.join(project, 'package.json'), '{ "name": "e2e" }');
  pnpmInstall(project, [tarball, '@playwright/test@latest']);
  copyInto(project, [config[1], ['tests/compat/ordinary', '.']]);
  const args = [CLI, 'test', '-c', 'ordinary.config.ts', '--reporter=dot'];
  return [1, 2].map((shard) => lastLine(run(process.execPath, [...args, `--shard=${shard}/2`], project))).join(', ');
}

/** The tests of databases, mocks, sockets and servers, which depend on Node's internals, with this repository's own packages. */
function tryNodeWork(node) {
  const filters = ['libraries/node-', 'clock/connections', 'clock/survivors', 'clock/real-work', 'tests/server/'];
  return lastLine(run(nodeBinary(node), [CLI, 'test', ...filters, '--grep-invert=@control', '--reporter=dot'], root));
}

function tryShards() {
  const project = makeDirectory();
  npmInstall(project, [tarball, '@playwright/test@latest']);
  copyInto(project, [...config, ['tests/compat/shards', 'tests']]);
  for (const shard of [1, 2]) {
    run(process.execPath, [CLI, 'test', `--shard=${shard}/2`, '--reporter=blob'], project, { mayFail: true });
    fs.cpSync(path.join(project, 'blob-report'), path.join(project, 'blobs'), { recursive: true });
  }
  const { suites } = JSON.parse(run(process.execPath, [CLI, 'merge-reports', '--reporter=json', 'blobs'], project));
  assert.equal(suites[0].specs.length, 2);
  for (const { title, tests } of suites[0].specs) {
    const [{ error, attachments }] = tests[0].results;
    assert.match(error.message, /Received: still pending after 100ms/);
    const { body } = attachments.find(({ contentType }) => contentType === 'image/svg+xml');
    assert.ok(Buffer.from(body, 'base64').includes(`work of shard ${title.at(-1)}`), 'the picture is kept');
  }
  return 'both messages and pictures kept';
}

const checks = {
  'Node 20, Playwright 1.57, npm, CommonJS': () =>
    tryIn({ node: 20, playwright: '1.57.0', type: 'commonjs', isWhole: true }),
  'Node 26, newest Playwright, pnpm, CommonJS': () =>
    tryIn({ node: 26, playwright: 'latest', type: 'commonjs', install: pnpmInstall, isWhole: true }),
  'smoke: Node 26, Playwright 1.57, npm, ESM': () => tryIn({ node: 26, playwright: '1.57.0', type: 'module' }),
  'smoke: Node 20, newest Playwright, git URL, ESM': () =>
    tryIn({ node: 20, playwright: 'latest', type: 'module', source: makeGitUrl() }),
  'smoke: packed types, TypeScript 5, Playwright 1.57': () => tryTypes({ typescript: 5, playwright: '1.57.0' }),
  'smoke: packed types, TypeScript 7, newest Playwright': () => tryTypes({ typescript: 7, playwright: 'latest' }),
  ...Object.fromEntries(
    [22, 24, 26].map((node) => [`Node ${node}, databases, sockets and servers`, () => tryNodeWork(node)]),
  ),
  'experimental-ct-react 1.62': tryComponentTesting,
  'withTimers in a pnpm workspace, in shards': tryWorkspace,
  'a sharded run': tryShards,
};

const outcomes = { passed: 0, failed: 0 };
for (const [name, check] of Object.entries(checks).filter(([title]) => title.includes(process.argv[3] ?? ''))) {
  try {
    console.log(`ok     ${name}: ${check()}`);
    outcomes.passed++;
  } catch (error) {
    console.log(`FAILED ${name}\n${error.message}`);
    outcomes.failed++;
  }
}
fs.rmSync(home, { recursive: true, force: true });
console.log(`\nCompatibility checks: ${outcomes.passed} passed, ${outcomes.failed} failed`);
if (outcomes.failed > 0 || outcomes.passed === 0) process.exitCode = 1;
