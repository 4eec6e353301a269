import { listenToPlaywrightTimers } from '../../dist/playwright/timers';
import { expect, test } from '../support/test';

const [, minor] = require('@playwright/test/package.json').version.split('.').map(Number);

/** Runs `work`, and returns the timers that were reported meanwhile, as `purpose delay`. */
async function timersOf(work: () => Promise<unknown>) {
  const timers: string[] = [];
  const stop = listenToPlaywrightTimers(
    () => true,
    ({ purpose, delay }) => timers.push(`${purpose} ${Math.round(delay)}`),
  );
  const before = setTimeout;
  await work().finally(stop);
  expect(setTimeout).toBe(before);
  return timers;
}

const pausesOf = async (work: () => Promise<unknown>) =>
  (await timersOf(work)).filter((timer) => !/^(call timeout|network idle)/.test(timer));

test.skip(!!process.env.PLAYWRIGHT_SERVER_URL, 'The timers of a remote browser are in another process');

test("an assertion's retries and timeout are reported, and no timer of the test", { tag: '@ci' }, async ({ page }) => {
  await page.setContent('<script>setTimeout(() => (document.title = "late"), 1500)</script>');
  const ownTimers = setInterval(() => void Promise.resolve().then(() => setTimeout(() => {}, 7)), 1);
  const timers = await timersOf(() => expect(page).toHaveTitle('late', { timeout: 50_000 }));
  clearInterval(ownTimers);
  expect(timers).toContain('retry 100');
  expect(timers).toContainEqual(expect.stringMatching(/^call timeout (49...|50000)$/));
  expect(timers.filter((timer) => timer.endsWith(' 7'))).toEqual([]);
});

test("an action's retries are told apart from its input delay", async ({ page }) => {
  test.skip(minor < 64, 'The action pauses in the page');
  await page.setContent('<button disabled>Go</button>');
  const pauses = await pausesOf(async () => {
    const stop = listenToPlaywrightTimers(
      () => true,
      ({ purpose }) => purpose === 'retry' && void page.evaluate('document.querySelector("button").disabled = false'),
    );
    await page.click('button', { delay: 20 }).finally(stop);
  });
  expect(pauses[0]).toBe('retry 20');
  expect(pauses.at(-1)).toBe('input delay 20');
});

test('the delays of keys are reported, also of those that are not on the keyboard', async ({ page }) => {
  expect(await pausesOf(() => page.keyboard.type('aé', { delay: 3 }))).toEqual(['input delay 3', 'input delay 3']);
  expect(await pausesOf(() => page.keyboard.press('a', { delay: 4 }))).toEqual(['input delay 4']);
});

test('a sleep is no retry', async ({ page }) => {
  expect(await pausesOf(() => page.waitForTimeout(5))).toEqual([]);
});

test("a screenshot's pause is reported", async ({ page }) => {
  const options = { timeout: 10_000, isNot: false };
  expect(await pausesOf(() => (page as any)._expectScreenshot(options))).toContain('screenshot pause 100');
});

test('the timers of slowMo and networkidle are reported', async ({ playwright, browserName, launchOptions }) => {
  const browser = await playwright[browserName].launch({ ...launchOptions, slowMo: 11 });
  const timers = await timersOf(async () => await (await browser.newPage()).goto('data:text/html,'));
  await browser.close();
  expect(timers).toEqual(expect.arrayContaining(['network idle 500', 'slow motion 11']));
});

test('the timers of polls, steps and events are reported each time', async ({ page }) => {
  for (let round = 0; round < 2; round++) {
    let tries = 0;
    const pauses = await pausesOf(async () => {
      await test.step('step', () => {}, { timeout: 9000 });
      await expect.poll(() => ++tries, { intervals: [2] }).toBe(2);
      await page.waitForEvent('popup', { timeout: 3 }).catch(() => {});
    });
    expect(pauses.map((timer) => timer.replace(/ \d+$/, ''))).toEqual([
      'step timeout',
      'poll timeout',
      'poll pause',
      'poll timeout',
      'event timeout',
    ]);
  }
});
