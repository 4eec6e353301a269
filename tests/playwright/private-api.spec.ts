import path from 'node:path';
import { root } from '../support/child';
import { expect, test } from '../support/test';

const ours = (file: string) => `require(${JSON.stringify(path.join(root, 'dist/playwright', file))})`;

const TWO_TESTS = `for (const title of ['first', 'second']) test(title, ({ clock }) => clock.runFor('1s'));`;

test('the first clock of a worker gives no warning where a retry and a poll are detected', async ({ runSpec }) => {
  const { statuses, output } = await runSpec(TWO_TESTS);
  expect(statuses).toEqual(['passed', 'passed']);
  expect(output).not.toContain('PlaywrightTimersWarning');
});

test(
  'it warns once where the retry loop has its name, but pauses in another way',
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { statuses, output } = await runSpec(`
    test.beforeAll(() => {
      const { frame } = ${ours('server-objects')}.createServerObjects();
      Object.getPrototypeOf(frame).retryWithProgressAndTimeouts = async (progress, [ms], attempt) => {
        while (await attempt(true)) await require('node:timers/promises').setTimeout(ms);
      };
    });
    ${TWO_TESTS}`);
    expect(statuses).toEqual(['passed', 'passed']);
    expect(output.match(/has no timer that we can detect for a retry, so flow and skip mode/g)).toHaveLength(1);
  },
);

test('without toImpl, tests pass, and one warning names what is lost', { tag: '@ci' }, async ({ runSpec }) => {
  const { statuses, output } = await runSpec(`
    test.use({ fakeClock: { mode: 'skip' } });
    delete require('@playwright/test').chromium._connection.toImpl;
    for (const title of ['first', 'second'])
      test(title, async ({ clock, page }) => {
        await page.setContent('<script>setTimeout(() => (document.title = "late"), 50)</script>');
        await expect(page).toHaveTitle('late');
      });`);
  expect(statuses).toEqual(['passed', 'passed']);
  expect(output.match(/has no Connection\.toImpl, so skip mode cannot skip time/g)).toHaveLength(1);
});

test(
  "the end of a test's body is reported once, before afterEach, however the body ends",
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(`
    test.beforeEach(async ({}, info) => {
      ${ours('test-body')}.onEndOfTestBody(info, () => console.log(['end', info.status, info.duration > 0].join(' ')));
      await new Promise((resolve) => setTimeout(resolve, 5));
      if (info.title === 'hook throws') throw new Error('hook');
    });
    test.afterEach(() => console.log('afterEach'));
    test('passes', () => {});
    test('throws', () => { throw new Error('body'); });
    test('times out', () => { test.setTimeout(1000); return new Promise(() => {}); });
    test('hook throws', () => {});`);
    expect(results.map(({ stdout }) => stdout.map(({ text }) => text).join(''))).toEqual(
      ['passed', 'failed', 'timedOut', 'failed'].map((status) => `end ${status} true\nafterEach\n`),
    );
  },
);
