import { expect, test } from '../support/test';
import { outside, useOutside } from './support';

useOutside();
const SKIP = `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms)); test.use({ fakeClock: { mode: 'skip' } });`;
const noteOf = ({ annotations }) =>
  annotations.filter(({ type }) => type === 'timers').map(({ description }) => description);

test(
  'what hooks and earlier tests have made is on the clock, or keeps it from skipping',
  { tag: ['@chromium', '@local'] },
  async ({ runSpec }) => {
    const { results } = await runSpec(`${SKIP}
    let page, last, fired = [];
    test.describe('a shared page', () => {
      test.beforeAll(async ({ browser }) => {
        page = await browser.newPage();
        await page.setContent('<script>let hours = 0; setInterval(() => hours++, 3_600_000)</script>');
      });
      test.afterAll(() => page.close());
      for (const hours of [1, 2]) test('hour ' + hours, async () => {
        expect(await page.evaluate('Date.now()')).toBeGreaterThanOrEqual(last ?? 0);
        await sleep(3_600_000);
        expect(await page.evaluate('hours')).toBe(hours);
        last = await page.evaluate('Date.now()');
      });
      test('after a reload', async () => {
        await page.reload();
        expect(await page.evaluate('Date.now()')).toBeGreaterThanOrEqual(last);
      });
    });
    test('leaves a timer', () => void setTimeout(() => fired.push('left'), 600_000));
    test('which a skip fires', async () => { await sleep(700_000); expect(fired).toEqual(['left']); });
    test.describe('a real timer', () => {
      test.beforeAll(() => void setTimeout(() => fired.push('hook'), 1000));
      test('is not passed', async () => { await sleep(600_000); expect(fired).toContain('hook'); });
    });
    test('page.clock takes its context', async ({ page }) => {
      await page.clock.install({ time: 0 });
      await page.setContent('<script>setTimeout(() => (document.title = Date.now()), 60_000)</script>');
      await page.clock.runFor(60_000);
      expect(Number(await page.title())).toBeLessThan(120_000);
    });`);
    expect(results).toMatchObject(Array(7).fill({ status: 'passed', message: '' }));
  },
);

test('each test says what it skipped and waited for, and a timeout what to do', { tag: '@ci' }, async ({ runSpec }) => {
  const { results, statuses } = await runSpec(
    `${SKIP}
    import { execSync } from 'node:child_process';
    test('nothing', () => {});
    test('skips', () => sleep(600_000));
    test('waits', async () => { await sleep(400); await fetch('${outside}'); });
    test('times out', async () => { await sleep(600_000); await fetch('${outside}'); });
    test('would block', async () => { await sleep(600_000); execSync('true'); });
    test.describe(() => { test.use({ fakeClock: { mode: 'skip', timeless: ['localhost'] } }); test('bad', () => {}); });
    test.describe(() => { test.use({ fakeClock: { mode: 'flow' } }); test('flow', async () => { await sleep(1000); expect((await fetch('${outside}')).ok).toBe(false); }); });`,
    { config: { timeout: 4000 } },
  );
  const { host } = new URL(outside);
  expect(statuses).toEqual(['passed', 'passed', 'passed', 'timedOut', 'failed', 'failed', 'failed']);
  expect(results.slice(0, 3).map(noteOf)).toEqual([
    ['Skipped nothing. The test did not wait for a timer.'],
    [expect.stringMatching(/^Skipped (9m 5\ds|10m)[^.]*\.$/)],
    [expect.stringMatching(new RegExp(`^Skipped nothing. Waited \\d+ms for ${host}.$`))],
  ]);
  expect(results[3].message).toMatch(
    new RegExp(`Waited .* for ${host}.*fakeClock.server.*fakeClock.timeless.*clock.fastForward`, 's'),
  );
  expect(results[4].message).toContain("before a child process can start, and that is longer than the test's timeout");
  expect(results[5].message).toMatch(
    /fakeClock.timeless\[0\] must be a URL prefix .* or a host and port .* but is 'localhost'/,
  );
  expect(results[6].message).toContain("use mode: 'skip'");
});

test('catching up is charged to the timeout under which the time was skipped', { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`${SKIP}
    const withFixtures = test.extend({
      cleanUp: [async ({}, use) => { await use(); await fetch('${outside}'); }, { timeout: 2000 }],
      warmUp: [async ({}, use) => { await sleep(3000); await use(); }, { timeout: 20_000 }],
    });
    withFixtures('the test has slept', ({ cleanUp }) => sleep(3000));
    withFixtures('a fixture has slept', async ({ warmUp }) => { test.setTimeout(2000); await fetch('${outside}'); });
    withFixtures('the test has slept for longer than its timeout', ({ cleanUp }) => sleep(600_000));`);
  expect(results.map(({ status }) => status)).toEqual(['passed', 'passed', 'timedOut']);
  expect(results[0].duration).toBeGreaterThan(2500);
});

test(
  'a shared page agrees with Node and an external service in the next test',
  { tag: ['@chromium', '@local'] },
  async ({ runSpec }) => {
    const { results } = await runSpec(`${SKIP}
    let page, last;
    test.beforeAll(async ({ browser }) => { page = await browser.newPage(); await page.goto('${outside}'); });
    test('sleeps', async () => { await sleep(4000); last = await page.evaluate('Date.now()'); });
    test('agrees', async () => {
      const date = await page.evaluate('Date.now()');
      expect(date).toBeGreaterThanOrEqual(last);
      expect(Math.abs(date - Date.now())).toBeLessThan(1500);
      expect(Math.abs(await page.evaluate(async () => (await (await fetch('/date')).json()) - Date.now()))).toBeLessThan(1500);
    });`);
    expect(results).toMatchObject(Array(2).fill({ status: 'passed', message: '' }));
  },
);

test('a document that is older than the gate blocks jumps', { tag: ['@chromium', '@local'] }, async ({ runSpec }) => {
  const { results } = await runSpec(`
    let page;
    test.describe.configure({ mode: 'serial' });
    test.beforeAll(async ({ browser }) => { page = await browser.newPage(); await page.goto('${outside}'); });
    test('asks', async () => {
      const ask = () => page.evaluate(async () => await (await fetch('/date')).json());
      const first = await ask();
      await page.waitForTimeout(1500);
      expect(await ask()).toBeGreaterThan(first + 1400);
    });
    test.use({ fakeClock: ({}, use) => use({ mode: 'skip' }) });`);
  expect(results).toMatchObject([{ status: 'passed', message: '' }]);
});

test("a hook's background work is followed until a test's clock starts, and once it ends", async ({ runSpec }) => {
  const { results } = await runSpec(`const fs = require('node:fs'), { watch } = fs; ${SKIP}
    let [turns, unseenTurns, isOver] = [0, 0, false];
    test.beforeAll(() => {
      // A watcher that began while fs.watch had no wrapper would have no known owner.
      void (async () => {
        for (; !isOver; await fs.promises.stat('.')) {
          turns++;
          if (fs.watch === watch) unseenTurns++;
        }
      })();
    });
    test('first', async ({ browser, timeline }) => {
      const page = await browser.newPage();
      // Teardown waits for the page while it stops this recording.
      await timeline.texts(page.locator('p'));
    });
    test('second', () => {
      isOver = true;
      expect(turns).toBeGreaterThan(0);
      expect(unseenTurns).toBe(0);
    });`);
  expect(results.map(({ message }) => message)).toEqual(['', '']);
});
