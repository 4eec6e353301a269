import fs from 'node:fs';
import path from 'node:path';
import { reportOf } from '../../dist/cli/compare-report';
import { outside, useOutside } from '../skip/support';
import { expect } from '../support/test';
import { IMPORTS, test } from './support';

useOutside();

test('the same results, the gain and what was waited for, with or without withTimers', async ({ command, scratch }) => {
  const { host } = new URL(outside);
  const { status, stdout, files } = await command(
    {
      'playwright.config.mjs': `import { withTimers } from 'playwright-timers'; export default withTimers({ workers: 1, retries: 2, reporter: 'html' });`,
      'a.spec.mjs': `${IMPORTS} test.describe('shop', () => test('gains', () => sleep(2000)));
        test('talks', async () => { await sleep(500); await fetch('${outside}'); });
        test('is broken', () => expect('a').toMatchSnapshot());`,
    },
    'compare',
    '--no-tune',
    '--json',
    'out.json',
  );
  expect([status, files]).toEqual([0, ['a.spec.mjs', 'out.json', 'playwright.config.mjs']]);
  expect(stdout).toMatch(
    new RegExp(
      `^\nNo verdict differs: 2 passed, 1 failed on both clocks.*Gains most:.*shop › gains.*Idle time.* for ${host}.*Recommendation`,
      's',
    ),
  );
  const { version, tests } = JSON.parse(fs.readFileSync(path.join(scratch, 'out.json'), 'utf8'));
  const side = (status) => ({ status, ms: expect.any(Number) });
  const row = (title, status, waitedFor: string[] = []) => ({
    title,
    file: 'a.spec.mjs',
    project: '',
    real: side(status),
    fake: side(status),
    skippedMs: expect.any(Number),
    idleMs: Object.fromEntries(waitedFor.map((what) => [what, expect.any(Number)])),
    waitedFor,
    finding: 'same',
  });
  expect([version, tests]).toEqual([
    1,
    [row('shop › gains', 'passed'), row('talks', 'passed', [host]), row('is broken', 'failed')],
  ]);
  expect(tests[0].real.ms).toBeGreaterThan(1900);
});

test('a result that differs twice gives 1, and one that does not is flaky', { tag: '@ci' }, async ({ command }) => {
  const { status, stdout } = await command(
    {
      'a.spec.mjs': `${IMPORTS} test('reads the system', async () => { const start = os.uptime(); await sleep(1500); expect(os.uptime() - start).toBeGreaterThan(1.2); });
        test('fails once', () => { if (!fs.existsSync('ran')) { fs.writeFileSync('ran', ''); throw new Error('first'); } });`,
    },
    'compare',
  );
  expect(stdout).toMatch(
    /1 result of 2 differs.\n {2}a.spec.mjs:2 › reads the system\n {4}real clock: passed; fake clock: failed.*1 flaky test.*fails once/s,
  );
  expect(status).toBe(1);
});

const ONE = `${IMPORTS} test('opens', ({ page }) => {});`;
const CANNOT_RUN: Record<string, [files: Record<string, string>, args: string[], says: string]> = {
  'a config that throws': [{ 'playwright.config.mjs': `throw new Error('bad config');` }, [], 'bad config'],
  'no tests': [{}, [], 'No tests found'],
  'a missing browser': [
    {
      'a.spec.mjs': ONE,
      'playwright.config.mjs': `export default { use: { launchOptions: { executablePath: '/none' } } };`,
    },
    [],
    "executable doesn't exist",
  ],
  'a server that does not start': [
    {
      'a.spec.mjs': ONE,
      'playwright.config.mjs': `export default { webServer: { command: 'echo no database >&2; exit 3', wait: { stdout: /up/ } } };`,
    },
    [],
    'no database',
  ],
  'an unknown mode': [{}, ['--mode=fast'], 'but is "fast"'],
  'a file that cannot be written': [{}, ['--json=missing/out.json'], '"missing/out.json", which cannot be written'],
};

for (const [name, [files, args, says]] of Object.entries(CANNOT_RUN)) {
  test(`${name} gives 2`, { tag: '@ci' }, async ({ command }) => {
    expect(await command(files, 'compare', ...args)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(says),
    });
  });
}

test('an interrupt stops the run and its server', { tag: ['@linux', '@ci'] }, async ({ command, scratch }) => {
  const running = command(
    {
      'server.cjs': `require('fs').writeFileSync('pid', String(process.pid)); console.log('up'); setInterval(() => {}, 1000);`,
      'playwright.config.mjs': `export default { timeout: 0, webServer: { command: 'node server.cjs', wait: { stdout: /up/ } } };`,
      'a.spec.mjs': `${IMPORTS} test('waits', () => { fs.writeFileSync('begun', ''); return sleep(600_000); });`,
    },
    'compare',
  );
  await expect.poll(() => fs.existsSync(path.join(scratch, 'begun'))).toBe(true);
  running.child.kill('SIGINT');
  expect(await running).toMatchObject({ status: 130, stdout: '' });
  const pid = fs.readFileSync(path.join(scratch, 'pid'), 'utf8');
  const isAlive = () => fs.existsSync(`/proc/${pid}`) && !fs.readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z ');
  await expect.poll(isAlive).toBe(false);
});

test('a run waits until the server of the previous run is gone', { tag: ['@linux', '@ci'] }, async ({ command }) => {
  const { status, stderr } = await command(
    {
      'server.cjs': `const fs = require('fs');
        if (fs.existsSync('lock')) throw new Error('Another server is running');
        // This process outlives the server by two seconds, and holds the lock until then.
        const holder = require('child_process').fork('holder.cjs', { stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
        holder.on('message', () => console.log('up'));`,
      'holder.cjs': `const fs = require('fs');
        fs.writeFileSync('lock', '');
        const alive = setTimeout(() => {}, 60_000);
        process.on('SIGTERM', () => setTimeout(() => { fs.rmSync('lock'); clearTimeout(alive); }, 2000));
        process.send('locked');`,
      'playwright.config.mjs': `export default { webServer: { command: 'node server.cjs', wait: { stdout: /up/ },
        gracefulShutdown: { signal: 'SIGTERM', timeout: 10_000 } } };`,
      'a.spec.mjs': `${IMPORTS} test('sleeps', () => sleep(100));`,
    },
    'compare',
    '--no-tune',
  );
  expect(status, stderr).toBe(0);
});

test('--help, --version and an unknown command', async ({ command }) => {
  expect(await command({}, '--version')).toMatchObject({
    status: 0,
    stdout: `${require('playwright-timers/package.json').version}\n`,
  });
  expect(await command({}, 'compare', '--help')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('--json=FILE'),
  });
  expect(await command({}, 'toString')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no command "toString"'),
  });
});

test('the report of 10,000 tests is short, fits 80 columns, and keeps titles as text', () => {
  const pairs = Array.from({ length: 10_000 }, (_, n) => {
    const real = {
      id: `${n}`,
      title: `\x1b[2J\r${'long title '.repeat(20)}`,
      file: 'a.ts',
      line: n,
      project: '',
      status: 'passed',
      isExpected: true,
      ms: 9000,
      annotations: [],
    };
    return n % 2
      ? { real, fake: { ...real, ms: 10, skippedMs: 8990 }, finding: 'same' }
      : { real, fake: { ...real, status: 'failed', isExpected: false }, finding: 'differs' };
  });
  const lines = reportOf({
    pairs: pairs as any,
    errors: { real: [], fake: [], finding: 'same' },
    webServers: [],
    mode: 'skip',
    realMs: 9e7,
    fakeMs: 1e6,
  }).split('\n');
  expect(lines[1]).toBe('5,000 results of 10,000 differ.');
  expect(lines.filter((line) => line.length > 80 || /\p{Cc}/u.test(line))).toEqual([]);
  expect(lines.length).toBeLessThan(150);
});
