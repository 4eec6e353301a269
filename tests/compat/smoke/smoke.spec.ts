import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { test as base, mergeTests } from '@playwright/test';
import { expect, test as timersTest } from 'playwright-timers';

const test = mergeTests(base.extend<{ answer: number }>({ answer: 42 }), timersTest);

test('the real clock works', ({ setTimeout, answer }) => expect(setTimeout(5, 42)).toResolveWith(answer));

test('import and require share one state', () => {
  expect(createRequire(test.info().file)('playwright-timers').test).toBe(timersTest);
});

test('Node and the page are virtual, and Playwright is not', async ({ clock, page }) => {
  const start = clock.now();
  await page.setContent('<p>Hi</p><script>setTimeout(() => document.querySelector("p").remove(), 5000)</script>');
  await expect(page.getByText('Hi')).toDisappearWithin(5000);
  await sleep(3_600_000);
  let polls = 0;
  await expect.poll(() => ++polls).toBe(2);
  expect(await page.evaluate(() => Date.now())).toBe(start + 3_605_000);
});

test('a timer is known by its line', ({ clock }) => {
  setTimeout(() => {}, 1);
  expect(clock.pending()[0].location).toMatch(/smoke\.spec\.ts:25$/);
});

test('a sandboxed frame is not silently left on real time', async ({ clock: _, page }) => {
  const script = '<script>setTimeout(() => document.body.append(`Offer`), 30000)</script>';
  await page.setContent(`<iframe sandbox="allow-scripts" srcdoc="${script}"></iframe>`);
  const absent = expect(page.frameLocator('iframe').getByText('Offer')).not.toAppearWithin('1m');
  await expect(absent).rejects.toThrow(/ran scripts before the fake clock could reach it|visible after 30s/);
});
