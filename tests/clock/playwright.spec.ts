import fs from 'node:fs';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from '../support/test';

test('Playwright keeps real time', { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`
    test.use({ fakeClock: { mode: 'manual', now: 0 } });
    test('polls', async ({ clock, page }) => {
      await clock.runFor('24h');
      let n = 0;
      await expect.poll(() => ++n).toBe(2);
      await expect(() => expect(++n).toBe(4)).toPass();
      await page.setContent('<button onclick="this.remove()">Go</button>');
      await page.getByRole('button').click();
      await page.waitForFunction(() => !document.querySelector('button'));
      await expect(page.getByRole('button')).toBeHidden();
      await expect(page.click('a', { timeout: 50 })).rejects.toThrow('Timeout 50ms');
      expect(clock.now()).toBe(86_400_000);
    });`);
  expect(results).toMatchObject([{ status: 'passed', message: '' }]);
  expect(results[0].duration).toBeGreaterThan(200);
  expect(results[0].duration).toBeLessThan(60_000);
  expect(Date.now() - Date.parse(results[0].startTime)).toBeLessThan(600_000);
});

test('a trace has real timestamps, and none of our calls', { tag: '@ci' }, async ({ runSpec }) => {
  const start = Date.now();
  const { results } = await runSpec(`
    test.use({ fakeClock: { now: 0 }, trace: 'on' });
    test('traced', async ({ clock, page }) => {
      await page.setContent('<p>Hi</p><script>setTimeout(() => {}, 5)</script>');
      await clock.runFor('24h');
      await page.getByText('Hi').click();
    });`);
  const trace = fs.readFileSync(results[0].attachments.find(({ name }) => name === 'trace').path);
  const logs = Object.values(unzipSync(trace, { filter: ({ name }) => name.endsWith('.trace') }));
  const events = logs.flatMap((log) => strFromU8(log).trim().split('\n')).map((line) => JSON.parse(line));
  const valuesOf = (key) => events.flatMap((event) => event[key] ?? []);
  expect(Math.min(...valuesOf('wallTime'))).toBeGreaterThanOrEqual(start);
  expect(Math.max(...valuesOf('wallTime'))).toBeLessThanOrEqual(Date.now());
  expect(Math.max(...valuesOf('endTime')) - Math.min(...valuesOf('startTime'))).toBeLessThan(Date.now() - start);
  expect(valuesOf('method')).toContain('click');
  expect(valuesOf('method').filter((method) => /clock|evaluate|addInitScript/.test(method))).toEqual([]);
});

test(
  'without the private API that it needs, the clock fails clearly and patches nothing',
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(`
    const before = setTimeout;
    let restore;
    test.beforeEach(({ playwright }) => {
      const prototype = Object.getPrototypeOf(playwright._connection);
      const { dispatch } = prototype;
      prototype.dispatch = undefined;
      restore = () => (prototype.dispatch = dispatch);
    });
    test.afterEach(() => { restore(); console.log(String(setTimeout === before)); });
    test('fails', ({ clock }) => {});`);
    expect(results[0].message).toContain('this version of Playwright, which has no Connection.dispatch');
    expect(results[0].stdout).toEqual([{ text: 'true\n' }]);
  },
);
