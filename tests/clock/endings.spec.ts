import { expect, test } from '../support/test';

test('a hang explains itself', { tag: '@ci' }, async ({ runSpec }) => {
  const { results, statuses } = await runSpec(
    `
    import { spawn } from 'node:child_process';
    type Unused = { shifts: 'the lines of the compiled file' };
    test.describe(() => {
      test.use({ fakeClock: { mode: 'manual' } });
      test('manual', ({ setTimeout }) => setTimeout(5000));
    });
    test('held', ({ clock, setTimeout }) => clock.hold(setTimeout(5000)));
    test('child', ({ clock, setTimeout }) => { spawn(process.execPath, ['-e', 'process.stdin.resume()']); return setTimeout(3_600_000); });
    test('interval', ({ clock }) => new Promise(() => setInterval(() => {}, 10)));
    test('nothing', ({ clock }) => new Promise(() => {}));
    const saved = setTimeout;
    test('saved', ({ clock }) => new Promise((resolve) => saved(resolve, 60_000).unref()));`,
    { config: { timeout: 1000 } },
  );
  expect(statuses).toEqual(Array(6).fill('timedOut'));
  const said = Object.fromEntries(results.map(({ title, message }) => [title, message]));
  for (const message of Object.values(said)) expect(message).toContain('Time was virtual when the test timed out');
  expect(said.manual).toMatch(/timeout of 5000ms, due in 5000ms, at child\.spec\.ts:6\n.*clock\.runFor/s);
  expect(said.held).toMatch(/Time was held by:\n {2}- clock\.hold/);
  expect(said.child).toMatch(/Time was held by:\n {2}- a child process/);
  expect(said.interval).toMatch(/interval of 10ms.*child\.spec\.ts:10\n.*never stops/s);
  expect(said.nothing).toContain('moving time would not have helped');
  expect(said.nothing).not.toContain('register');
  expect(said.saved).toMatch(/a real timer at .*child.spec.ts.*playwright-timers\/register/);
});

test('a hang names the timers of the page', { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`
    test('waits', async ({ page, clock }) => {
      await page.evaluate(() => void (window.later = new Promise((resolve) => setTimeout(resolve, 750))));
      test.setTimeout(1);
      await page.evaluate('later');
    });`);
  expect(results[0].message).toMatch(/page timeout of 750ms.*Page timers never move time/s);
});

test('leaks fail the test when asked to, each with its line', { tag: '@ci' }, async ({ runSpec }) => {
  const { results, statuses } = await runSpec(`
    test.use({ fakeClock: { leaks: 'fail' } });
    test('leaks', () => {
      setTimeout(() => {}, 100);
      setInterval(() => {}, 200);
    });
    test('leaks beside a page', async ({ page }) => { await page.setContent('Hi'); setTimeout(() => {}, 100); });
    test.describe(() => {
      test.afterEach(() => { let polls = 0; return expect.poll(() => ++polls, { intervals: [10] }).toBe(2); });
      test('leaks, and a hook pauses', () => {
        setTimeout(() => {}, 100);
        // Playwright shows that a body has ended by its duration, in whole milliseconds.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
      });
    });
    test.describe(() => {
      let draining;
      test.afterEach(() => draining);
      test('a hook waits for it', ({ setTimeout }) => void (draining = setTimeout(600_000)));
    });
    test.describe(() => {
      test.afterEach(({ setTimeout }) => setTimeout(600_000));
      test('a hook sleeps', () => {});
    });
    test('clean', () => { setTimeout(() => {}, 100).unref(); clearTimeout(setTimeout(() => {}, 100)); });`);
  expect(results.map(({ title, status }) => [title, status])).toEqual(
    results.map(({ title }) => [title, title.startsWith('leaks') ? 'failed' : 'passed']),
  );
  expect(statuses).toHaveLength(6);
  expect(results[0].message).toMatch(/leaked 2 timers.*child\.spec\.ts:4\n.*child\.spec\.ts:5\n.*Clear them/s);
});

test('a callback that throws outside an advance fails the test', { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`
    const boom = () => { throw new Error('boom'); };
    test('auto', async ({ clock, setTimeout }) => { setTimeout(boom, 5); await setTimeout(10); });
    test('matcher', async ({ clock, setTimeout }) => { setTimeout(boom, 5); await expect(setTimeout(10)).toResolveWithin(10); });
    test('unawaited', async ({ clock, setTimeout }) => { setTimeout(boom, 5); clock.runFor('1d'); await setTimeout(10); });
    test('page', async ({ clock, page, setTimeout }) => { await page.evaluate(() => setTimeout(() => { throw new Error('boom'); }, 5)); await setTimeout(10); });`);
  expect(results).toMatchObject(Array(4).fill({ status: 'failed', message: expect.stringContaining('boom') }));
});

test('however a test ends, the worker is clean afterwards', { tag: '@ci' }, async ({ runSpec }) => {
  const { results, statuses } = await runSpec(
    `
    import timers from 'node:timers';
    import promises from 'node:timers/promises';
    const globals = () => [setTimeout, clearTimeout, setImmediate, Date, Date.now, Date.prototype.constructor, performance.now,
      process.hrtime, process.uptime, process.nextTick, AbortSignal.timeout, timers.setInterval, promises.setTimeout,
      promises.scheduler.wait, Intl.DateTimeFormat.prototype.formatToParts, Error.prepareStackTrace, Error.stackTraceLimit];
    let before;
    let fired = 0;
    const litter = (clock) => {
      setInterval(() => fired++, 1);
      (function again() { setImmediate(() => (fired++, again())); })();
      clock.runFor('1000d');
      expect(new Promise(() => {})).toResolveWithin('2000d');
    };
    test.use({ fakeClock: { toFake: ['timers', 'Date', 'performance', 'nextTick'] } });
    test.beforeAll(() => { before = globals(); });
    test.afterAll(async () => {
      const firedAtEnd = fired;
      await promises.setTimeout(50);
      console.log(fired === firedAtEnd && globals().every((value, index) => value === before[index]) ? 'is clean' : 'is dirty');
    });
    test('passes', ({ clock }) => litter(clock));
    test('fails', ({ clock }) => { litter(clock); throw new Error('failed'); });
    test('times out', ({ clock }) => { litter(clock); return new Promise(() => {}); });
    test('skips', ({ clock }) => { litter(clock); test.skip(); });`,
    { config: { timeout: 3000 } },
  );
  expect(statuses).toEqual(['passed', 'failed', 'timedOut', 'skipped']);
  expect(results.flatMap(({ stdout }) => stdout.map(({ text }) => text))).toEqual(Array(3).fill('is clean\n'));
});
