// Where Playwright offers no type or field, we decide by its words. These tests fail when it changes them.
import { noticeIn, isWaitForNavigation, namesPlainNavigation } from '../../dist/playwright/calls';
import { intercept } from '../../dist/playwright/channel';
import { probeFor } from '../../dist/playwright/probes';
import { isStrictModeViolation, isUnknownKey } from '../../dist/playwright/test-errors';
import { expect, test } from '../support/test';

const errorOf = (promise: Promise<unknown>) => promise.then(() => undefined).catch((error) => error);

test('a strict mode violation is recognised, in an action and in an assertion', async ({ page }) => {
  await page.setContent('<p>1</p><p>2</p>');
  expect(isStrictModeViolation(await errorOf(page.locator('p').click()))).toBe(true);
  expect(isStrictModeViolation(await errorOf(expect(page.locator('p')).toBeVisible()))).toBe(true);
  expect(isStrictModeViolation(await errorOf(page.locator('a').click({ timeout: 1 })))).toBe(false);
});

test('a key that is not on the keyboard is recognised', async ({ page }) => {
  expect(isUnknownKey(await errorOf(page.keyboard.down('é')))).toBe(true);
  await page.close();
  expect(isUnknownKey(await errorOf(page.keyboard.down('a')))).toBe(false);
});

test('a wait for a navigation is recognised, and told apart from one for an idle network', async ({ page }) => {
  const found: boolean[] = [];
  const stop = intercept(page, (message, send) => {
    const notice = noticeIn(message);
    if (notice && isWaitForNavigation(notice)) found.push(namesPlainNavigation(notice));
    return send(message);
  });
  for (const waitUntil of ['load', 'networkidle'] as const)
    await errorOf(page.waitForURL('**/never', { waitUntil, timeout: 1 }));
  await errorOf(page.waitForEvent('popup', { timeout: 1 }));
  stop();
  expect(found).toEqual([true, false]);
});

test("an assertion's probe asks for a retry whatever its locator says, but not after a real error", async ({
  page,
}) => {
  await page.setContent('<p>1</p><p>2</p>');
  async function probeOf(selector: string) {
    let probe;
    const stop = intercept(page, (message, send) => {
      const remote = Object.create(message.target, { _connection: { value: { isRemote: () => true } } });
      probe ??= probeFor({ ...message, target: remote }, (once) => send({ ...once, target: message.target }));
      return send(message);
    });
    await errorOf(expect(page.locator(selector)).toBeVisible({ timeout: 1 }));
    stop();
    return probe;
  }
  const [met, unmet] = [await probeOf('p >> nth=0'), await probeOf('text=closed in strict mode')];
  expect([await met(), await unmet()]).toEqual([true, false]);
  await page.close();
  expect(await unmet()).toBe(true);
});
