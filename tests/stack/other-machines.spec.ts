import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { processesUnder } from '../../dist/node/exec-processes';
import { isPlaywrightCommand } from '../../dist/processes/stack/ancestry';
import { findLibrary } from '../../dist/processes/stack/exec-end/faketime';
import { writeFiles } from '../support/child';
import { expect, test } from '../support/test';
import { EXEC, PYTHON_DATE, underExec } from './support';

const SPEC = `import { underExec, PYTHON_DATE } from ${JSON.stringify(path.join(__dirname, 'support'))};
  test.use({ fakeClock: { mode: 'skip', stack: true } });`;

test("Playwright's processes are known by their command lines, wherever Node.js is", () => {
  const script = '/my app/node_modules/playwright/lib/common/process.js';
  const isKnown = (start) => isPlaywrightCommand(`${start} ${script}`);
  const nodes = ['node', '/usr/bin/nodejs', '/Library/Application Support/fnm/node --require /a.js', '/a - b/node'];
  const others = ['sh -c node', '/bin/sh -c /usr/bin/node', '/bin/sh /usr/bin/node', '/opt/node/bin/python3'];
  expect([...nodes, ...others].filter(isKnown)).toEqual(nodes);
});

test('under umask 077, another user can read the date and the library', () => {
  const script = 'stat -c %a "$FAKETIME_TIMESTAMP_FILE" "${LD_PRELOAD%%:*}" "${FAKETIME_TIMESTAMP_FILE%/*}"';
  const { stdout } = spawnSync('sh', ['-c', 'umask 077; exec "$@"', 'sh', ...EXEC, 'sh', '-c', script]);
  expect(String(stdout)).toBe('644\n755\n755\n');
});

test('a wait on a monotonic condition variable, as an idle JVM makes, takes its time', async () => {
  const waiter = `import ctypes, time
c = ctypes.CDLL(None); attr, cond, mutex = (ctypes.create_string_buffer(64) for _ in range(3))
c.pthread_condattr_init(attr); c.pthread_condattr_setclock(attr, time.CLOCK_MONOTONIC); c.pthread_cond_init(cond, attr); c.pthread_mutex_lock(mutex)
end = time.monotonic_ns() + 300_000_000
c.pthread_cond_timedwait(cond, mutex, (ctypes.c_long * 2)(*divmod(end, 10**9))); print(time.monotonic_ns() >= end)`;
  const { line, stop } = await underExec(['python3', '-c', waiter]);
  await stop();
  expect(line).toBe('True');
});

test("the app's own preloads follow Yarn's runtime and ours, behind one --require", async ({ scratch }) => {
  const note = (name) =>
    `(globalThis.loaded ??= []).push(['${name}', module.parent.id, Object.keys(require.cache).some((file) => file.includes('whole-process'))]);`;
  writeFiles(scratch, { '.pnp.cjs': note('pnp'), 'my own.cjs': note('own') });
  const NODE_OPTIONS = `--require=${scratch}/.pnp.cjs --no-warnings -r "${scratch}/my own.cjs"`;
  const { line, stop } = await underExec(
    [process.execPath, '-p', 'JSON.stringify([process.env.NODE_OPTIONS, loaded])'],
    { NODE_OPTIONS },
  );
  await stop();
  expect(JSON.parse(line)).toEqual([
    expect.stringMatching(/^--no-warnings --require "[^"]*"$/),
    [
      ['pnp', 'internal/preload', false],
      ['own', 'internal/preload', true],
    ],
  ]);
});

test('nothing is left when the process group is killed, as Playwright kills a webServer', async ({ scratch }) => {
  // Only an unknown build of libfaketime has shared memory to leave behind.
  const library = path.join(scratch, 'libfaketimeMT.so.1');
  const unknown = fs
    .readFileSync(findLibrary()!, 'latin1')
    .replace(/FAKETIME_(?=DISABLE_SHM|DONT_FAKE_MONO)/g, 'UNKNOWNS_');
  fs.writeFileSync(library, unknown, 'latin1');
  const script = 'echo "[$PLAYWRIGHT_TIMERS_EXEC, \\"$FAKETIME_SHARED\\"]"; exec sleep 600';
  const env = { ...process.env, LIBFAKETIME_PATH: library };
  const child = spawn(EXEC[0], [...EXEC.slice(1), 'sh', '-c', script], { detached: true, env });
  const [{ socket, dateFile }, shared] = JSON.parse(String((await once(child.stdout, 'data'))[0]));
  const pid = /\d+/.exec(shared)![0];
  const files = [socket, path.dirname(dateFile), `/dev/shm/faketime_shm_${pid}`, `/dev/shm/sem.faketime_sem_${pid}`];
  expect(files.filter(fs.existsSync)).toEqual(files);
  process.kill(-child.pid!, 'SIGKILL');
  await once(child, 'close');
  expect(files.filter(fs.existsSync)).toEqual([]);
});

test('a daemon is found, even with no environment, and is named when exec ends before it', async () => {
  const script = `(env -i LD_PRELOAD="$LD_PRELOAD" sh -c 'echo $$; exec sleep 60 >/dev/null 2>&1' &); read _`;
  const child = spawn(EXEC[0], [...EXEC.slice(1), 'sh', '-c', script]);
  const daemon = Number(String((await once(child.stdout, 'data'))[0]));
  try {
    await expect.poll(() => fs.readFileSync(`/proc/${daemon}/maps`, 'utf8')).toMatch(/sleep.*libfaketime/s);
    expect(processesUnder(child.pid!)).toContain(daemon);
    child.stdin.end('\n');
    expect((await child.stderr.toArray()).join('')).toContain('what it left running is on real time: sleep.');
  } finally {
    process.kill(daemon);
    child.kill();
  }
});

test('off Linux, a server below a Node.js launcher fails the test', { tag: '@ci' }, async ({ runSpec, scratch }) => {
  writeFiles(scratch, {
    'mac.cjs': `Object.defineProperty(process, 'platform', { value: 'darwin' });`,
    'npm.cjs': `const [program, ...args] = ${JSON.stringify(PYTHON_DATE)};
      const child = require('child_process').spawn(program, args, { stdio: 'inherit' });
      process.on('SIGTERM', () => child.kill());`,
  });
  const { results } = await runSpec(`${SPEC} let program;
    test.beforeAll(async () => void (program = await underExec([process.execPath, 'npm.cjs'], { NODE_OPTIONS: '--require ./mac.cjs' })));
    test.afterAll(() => program.stop());
    test('a', () => {});`);
  expect(results[0].message).toMatch(
    /python.* is not a Node.js program, and other programs can follow the date only on Linux/,
  );
});

test('on Windows, stack says what to use instead', () => {
  const claims = JSON.stringify(require.resolve('../../dist/processes/stack/test-end/claims'));
  const script = `const { Claims } = require(${claims}); Object.defineProperty(process, 'platform', { value: 'win32' }); new Claims();`;
  expect(String(spawnSync(process.execPath, ['-e', script]).stderr)).toMatch(
    /stack does not work on Windows.*fakeClock.server/,
  );
});

test('a daemon is on the clock, so nothing catches up before a request to it', { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`${SPEC} let program;
    const start = '("$@" & echo $! >pid); trap "kill $(cat pid); exit" TERM; while :; do sleep 1; done';
    test.beforeAll(async () => void (program = await underExec(['sh', '-c', start, 'sh', ...PYTHON_DATE])));
    test.afterAll(() => program.stop());
    test('a', async () => {
      await new Promise((resolve) => setTimeout(resolve, 3_600_000));
      expect(Math.abs(Number(await (await fetch(program.line)).text()) - Date.now())).toBeLessThan(60_000);
    });`);
  expect(results.map(({ message }) => message)).toEqual(['']);
});
