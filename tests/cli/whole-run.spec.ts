import fs from 'node:fs';
import path from 'node:path';
import { root } from '../support/child';
import { expect } from '../support/test';
import { IMPORTS, test } from './support';

/** `isFake` tells the two runs of `compare` apart, with no sleep. */
const HEAD = `${IMPORTS} const isFake = process.env.PLAYWRIGHT_TIMERS_OVERRIDE !== 'false';`;
const withTeardown = (body) =>
  `${HEAD} test.extend({ w: [async ({}, use) => { await use(); ${body} }, { scope: 'worker' }] })('a', ({ w }) => {});`;
const WITH_SET_UP = `export default { workers: 1, projects: [{ name: 'setup', testMatch: 'a.setup.mjs' }, { name: 'main', dependencies: ['setup'] }] };`;

const RUNS: Record<string, [files: Record<string, string>, status: number, says: RegExp]> = {
  'a failure that needs a test in another file': [
    {
      'a.spec.mjs': `${HEAD} test('first', () => void (globalThis.isSpoiled = isFake));`,
      'b.spec.mjs': `${HEAD} test('second', () => expect(globalThis.isSpoiled).toBeFalsy());`,
    },
    1,
    /1 result of 2 differs.\n.*second/,
  ],
  'an error outside tests on one clock': [
    { 'a.spec.mjs': withTeardown(`if (isFake) throw new Error('too soon');`) },
    1,
    /errors outside tests differ:\n {2}real clock: 0 errors\n {2}fake clock: 1 error\n {4}a.spec.mjs:2: Error: too soon/,
  ],
  'an error outside tests on both clocks': [
    { 'a.spec.mjs': withTeardown(`throw new Error('at ' + Date.now());`) },
    0,
    /Both clocks have errors outside tests/,
  ],
  'an error outside tests that comes once': [
    {
      'a.spec.mjs': withTeardown(
        `if (!fs.existsSync('ran')) { fs.writeFileSync('ran', ''); throw new Error('once'); }`,
      ),
    },
    0,
    /Flaky errors outside tests/,
  ],
  "a failure that a file's own retries would hide": [
    {
      'a.spec.mjs': `${HEAD} test.describe.configure({ retries: 2, mode: 'serial' });
        test('a', ({}, { retry }) => { if (retry) fs.writeFileSync('retried', ''); expect(isFake && !retry).toBe(false); });`,
    },
    1,
    /real clock: passed; fake clock: failed/,
  ],
  'a failure that is expected on one clock alone': [
    { 'a.spec.mjs': `${HEAD} test('a', () => { test.fail(!isFake); throw new Error('no'); });` },
    1,
    /real clock: failed as expected; fake clock: failed\n/,
  ],
  'a difference in a set-up project': [
    {
      'playwright.config.mjs': WITH_SET_UP,
      'a.setup.mjs': `${HEAD} test('signs in', () => test.skip(isFake));`,
      'a.spec.mjs': `${HEAD} test('a', () => {});`,
    },
    1,
    /1 result of 2 differs.\n.*signs in/,
  ],
};

for (const [name, [files, status, says]] of Object.entries(RUNS)) {
  test(`compare gives ${status} for ${name}`, { tag: '@ci' }, async ({ command }) => {
    const result = await command(files, 'compare');
    expect(result).toMatchObject({ status, stdout: expect.stringMatching(says) });
    expect(result.files).not.toContain('retried');
  });
}

test(
  '--last-failed runs what failed last on both clocks, and leaves the record alone',
  { tag: '@ci' },
  async ({ command, scratch }) => {
    const files = {
      'playwright.config.mjs': `export default { outputDir: 'results' };`,
      'a.spec.mjs': `${IMPORTS} test('good', () => {}); test('bad', ({}, { testId }) => { fs.writeFileSync('id', testId); throw new Error('bad'); });`,
    };
    const read = (name) => fs.readFileSync(path.join(scratch, name), 'utf8');
    await command(files, 'races', '--grep=bad');
    const record = JSON.stringify({ status: 'failed', failedTests: [read('id')] });
    const { stdout } = await command({ ...files, 'results/.last-run.json': record }, 'compare', '--last-failed');
    expect(stdout).toContain('No verdict differs: 1 failed on both clocks');
    expect(read('results/.last-run.json')).toBe(record);
  },
);

test(
  "a missing temporary folder and Playwright's variable for the last run change nothing",
  { tag: '@ci' },
  async ({ command, scratch }) => {
    const missing = path.join(scratch, 'missing/tmp');
    const { status, files } = await command.withEnv({
      TMPDIR: missing,
      TEMP: missing,
      PLAYWRIGHT_LAST_RUN_OUTPUT_FILE: 'last.json',
    })({ 'a.spec.mjs': `${HEAD} test('a', () => expect(isFake).toBe(false));` }, 'compare');
    expect([status, files]).toEqual([1, ['a.spec.mjs', 'missing', 'playwright.config.mjs']]);
  },
);

test('the package may be in a folder with a comma', { tag: '@ci' }, async ({ command, scratch }) => {
  const copy = path.join(scratch, 'a,b');
  for (const name of ['dist', 'package.json'])
    fs.cpSync(path.join(root, name), path.join(copy, name), { recursive: true });
  const files = { 'a.spec.mjs': `${IMPORTS} test('a', () => {});` };
  expect(await command.from(copy)(files, 'races', '--seeds=1')).toMatchObject({
    status: 0,
    stdout: '\nNo race in 1 test, with 1 seed.\n',
  });
});

test("races tries each test of the config's shard with every seed", { tag: '@ci' }, async ({ command, scratch }) => {
  const spec = (name) =>
    `${IMPORTS} test('${name}', ({}, { repeatEachIndex }) => fs.appendFileSync('ran', '${name}' + repeatEachIndex + ' '));`;
  const config = 'export default { workers: 1, shard: { current: 2, total: 2 } };';
  await command(
    { 'playwright.config.mjs': config, 'a.spec.mjs': spec('a'), 'b.spec.mjs': spec('b') },
    'races',
    '--seeds=3',
  );
  expect(fs.readFileSync(path.join(scratch, 'ran'), 'utf8')).toBe('b0 b0 b1 b2 ');
});

test('races gives the error and a remedy for a test that it sets aside', { tag: '@ci' }, async ({ command }) => {
  const { stdout } = await command(
    { 'a.spec.mjs': `${IMPORTS} test('a', () => { throw new Error('no menu'); });` },
    'races',
  );
  expect(stdout).toMatch(/No test could be tried.*Not tried.*Error: no menu.*compare --mode=flow/s);
});

test(
  'a run that is stopped reaches globalTeardown, where a signal would kill it',
  { tag: '@ci' },
  async ({ command }) => {
    const { status, files } = await command.withEnv({ NODE_OPTIONS: '--require ./windows.cjs' })(
      {
        // As on Windows: the console's Ctrl-C reaches the command as an event, and `kill` ends a process outright.
        'windows.cjs': `if (process.argv[2] === 'compare') {
          const { prototype } = require('child_process').ChildProcess, { kill } = prototype;
          prototype.kill = function () { return kill.call(this, 'SIGKILL'); };
          const timer = setInterval(() => require('fs').existsSync('begun') && (clearInterval(timer), process.emit('SIGINT')), 20).unref();
        }`,
        'teardown.cjs': `module.exports = () => require('fs').writeFileSync('torn-down', '');`,
        'playwright.config.mjs': `export default { timeout: 0, globalTeardown: './teardown.cjs' };`,
        'a.spec.mjs': `${IMPORTS} test('waits', () => { fs.writeFileSync('begun', ''); return sleep(600_000); });`,
      },
      'compare',
    );
    expect([status, files]).toEqual([130, expect.arrayContaining(['torn-down'])]);
  },
);
