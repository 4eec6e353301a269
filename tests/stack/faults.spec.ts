import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { writeFiles } from '../support/child';
import { expect, test } from '../support/test';
import { EXEC, nodeScript, PYTHON_DATE, underExec } from './support';

const run = (command: string[], input = '') =>
  spawnSync(EXEC[0], [...EXEC.slice(1), ...command], { input, encoding: 'utf8' });
const isAlive = (pid) =>
  /\) [^Z]/.test(fs.existsSync(`/proc/${pid}`) ? fs.readFileSync(`/proc/${pid}/stat`, 'utf8') : '');
const SPEC = `import { underExec, nodeScript, PYTHON_DATE } from ${JSON.stringify(path.join(__dirname, 'support'))};
  test.use({ fakeClock: { mode: 'flow', stack: true } });
  const dateAt = async (url) => Number(await (await fetch(url)).text());`;

test('exec passes on input, output, the status and a signal, and says nothing itself', { tag: '@ci' }, async () => {
  expect(run(['sh', '-c', 'cat; echo wrong >&2; exit 7'], 'in')).toMatchObject({
    status: 7,
    stdout: 'in',
    stderr: 'wrong\n',
  });
  expect(run(['sh', '-c', 'kill -TERM $$'])).toMatchObject({ signal: 'SIGTERM', stderr: '' });
  expect(run(['no-such-program'])).toMatchObject({
    status: 127,
    stderr: expect.stringContaining('"no-such-program" was not found'),
  });
  expect(run([])).toMatchObject({ status: 2, stderr: expect.stringContaining('needs a command') });
  const timers = `setTimeout(() => console.log('never'), 600_000).unref(); setTimeout(() => setTimeout(() => console.log('fired'), 50), 50)`;
  expect(run([process.execPath, '-e', timers])).toMatchObject({ status: 0, stdout: 'fired\n', stderr: '' });

  const trapping = await underExec(['sh', '-c', `trap 'exit 5' TERM; echo up; while :; do sleep 0.05; done`]);
  await trapping.stop('SIGTERM');
  expect(trapping.child.exitCode).toBe(5);
  const killed = await underExec(nodeScript(() => (console.log(String(process.pid)), setInterval(() => {}, 1000))));
  await killed.stop('SIGKILL');
  await expect.poll(() => isAlive(killed.line)).toBe(false);
});

test(
  'a program that cannot follow fails the test, and one that starts or ends in it does not',
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(`${SPEC}
    const withProgram = (title, command, env) => test.describe(() => {
      let program;
      test.beforeAll(async () => void (program = await underExec(command, env)));
      test.afterAll(() => program.stop());
      test(title, () => {});
    });
    withProgram('no library', PYTHON_DATE, { LIBFAKETIME_PATH: '/none' });
    withProgram('not preloaded', ['env', '-u', 'LD_PRELOAD', ...PYTHON_DATE]);
    test.describe(() => {
    test('nothing', () => {});
    test('restarts', async ({ clock }) => {
      const ticking = nodeScript(() => { setInterval(() => {}, 1000); console.log(String(Date.now())); });
      for (const signal of ['SIGKILL', 'SIGTERM']) {
        await clock.fastForward('1d');
        const [python, node] = [await underExec(PYTHON_DATE), await underExec(ticking)];
        expect(await dateAt(python.line)).toBe(Date.now());
        expect(Math.abs(node.line - Date.now())).toBeLessThan(60_000);
        const advance = clock.runFor('1h');
        await Promise.all([python.stop(signal), node.stop(signal), advance]);
      }
    }); });`);
    expect(results.map(({ message }) => message)).toEqual([
      expect.stringMatching(/python.* needs libfaketime.*apt-get install libfaketime/),
      expect.stringMatching(/python.* cannot be preloaded.*fakeClock.followers/),
      expect.stringContaining('no program ran under `playwright-timers exec`'),
      '',
    ]);
  },
);

test('after a worker is killed during a jump, the next goes on from its date', { tag: '@ci' }, async ({ runSpec }) => {
  const [python, node] = [
    await underExec(PYTHON_DATE),
    await underExec(nodeScript(() => (setInterval(() => {}, 1000), console.log('up')))),
  ];
  const { statuses } = await runSpec(`${SPEC}
    test('is killed', async ({ clock }) => { await clock.fastForward('30d'); setTimeout(() => process.kill(process.pid, 'SIGKILL'), 5000); await clock.runFor('1h'); });
    test('goes on', async () => { expect(Date.now()).toBeGreaterThan(${Date.now() + 30 * 86_400_000}); expect(await dateAt('${python.line}')).toBe(Date.now()); });`);
  const dateNow = async () => Number(await (await fetch(python.line)).text());
  const first = await dateNow();
  await expect.poll(dateNow, 'between tests the date runs').toBeGreaterThan(first);
  await Promise.all([python.stop(), node.stop()]);
  expect(statuses).toEqual(['failed', 'passed']);
});

test(
  'two runs at once have a stack each, and two workers cannot share one',
  { tag: '@ci' },
  async ({ runSpec, scratch }) => {
    const command = [...EXEC, 'python3', '../date.py'].join(' ');
    const spec = (days) => `${SPEC} import fs from 'node:fs';
    test('follows', async ({ clock }) => {
      await clock.fastForward('${days}d');
      fs.writeFileSync('../${days}', '');
      while (!['1', '2'].every((each) => fs.existsSync('../' + each))) await dateAt(process.env.DATE_URL);
      expect(await dateAt(process.env.DATE_URL)).toBe(Date.now());
    });`;
    writeFiles(scratch, { 'date.py': PYTHON_DATE[2] });
    const config = (workers) => ({
      'playwright.config.ts': `export default { workers: ${workers}, timeout: 60_000, build: { external: ['**/dist/**'] }, outputDir: 'results',
    reporter: [['json', { outputFile: 'report.json' }]], webServer: { command: ${JSON.stringify(command)}, wait: { stdout: /(?<date_url>http\\S+)/ } } };`,
    });
    const runs = await Promise.all(
      [1, 2].map((days) => runSpec(spec(days), { folder: `run${days}`, files: config(1) })),
    );
    expect(runs.map(({ statuses }) => statuses)).toEqual([['passed'], ['passed']]);

    const waiting = `${SPEC} import fs from 'node:fs'; test.describe.configure({ mode: 'parallel' });
    test.afterAll(() => fs.writeFileSync('over', ''));
    for (const n of [1, 2]) test('waits ' + n, async () => { while (!fs.existsSync('over')) await dateAt(process.env.DATE_URL); });`;
    const { results } = await runSpec(waiting, { folder: 'shared', files: config(2) });
    expect(results.map(({ message }) => message).sort((a, b) => a.length - b.length)).toEqual([
      '',
      expect.stringMatching(/Another worker has the clock of "python3".*workers: 1/),
    ]);
  },
);

test('a program can sleep until a monotonic deadline, as Python does', async () => {
  const sleeper = `import time\nstart = time.monotonic(); time.sleep(0.2); print(time.monotonic() - start >= 0.2)`;
  const { line, stop } = await underExec(['python3', '-c', sleeper]);
  expect(line).toBe('True');
  await stop();
});

test.describe('the date file', () => {
  test.use({ fakeClock: { mode: 'manual', stack: true, now: '2050-01-01T00:00:00Z' } });

  test('is never read half written', { tag: '@ci' }, async ({ clock }) => {
    const reader = `import os, select, sys, time\nos.write(1, b'up'); low = high = time.time()
while not select.select([sys.stdin], [], [], 0)[0]: now = time.time(); low = min(low, now); high = max(high, now)
os.write(1, b'%d' % round(high - low))`;
    const { child, stop } = await underExec(['python3', '-c', reader]);
    for (let n = 0; n < 2000; n++) await clock.setSystemTime(Date.parse('2050-01-01T00:00:00Z') + (n % 2) * 60_000);
    child.stdin.write('\n');
    expect(String((await once(child.stdout, 'data'))[0])).toBe('60');
    await stop();
  });
});
