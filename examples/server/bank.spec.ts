import { expect, test } from 'playwright-timers';

// The config has `fakeClock: { mode: 'flow', server: true }`. These tests share one server, and each has its own clock.
test.describe.configure({ mode: 'parallel' });

test.beforeEach(async ({ page }) => {
  await page.goto('/sign-in');
});

test('the session expires', async ({ page }) => {
  await page.waitForTimeout(29 * 60_000);
  await page.getByRole('link', { name: 'Refresh' }).click();
  await expect(page.getByRole('heading')).toBeVisible();
  await page.waitForTimeout(60_000);
  await page.getByRole('link', { name: 'Refresh' }).click();
  await expect(page.getByText('Signed out')).toBeVisible();
});

test('the rate limit resets after a minute', async ({ page }) => {
  for (let codes = 0; codes < 4; codes++) await page.goto('/code');
  await expect(page.getByText('Too many codes')).toBeVisible();
  await page.waitForTimeout(60_000);
  await page.reload();
  await expect(page.getByText('Code sent')).toBeVisible();
});

test('an export takes ten minutes', async ({ page }) => {
  await page.getByRole('button', { name: 'Export' }).click();
  await page.waitForTimeout(9 * 60_000);
  await expect(page.getByRole('status')).toBeEmpty();
  await expect(page.getByRole('status')).toHaveText('Your export is ready', { timeout: 2 * 60_000 });
});

test('the server renders the date of the test', async ({ page, clock }) => {
  await clock.setSystemTime('2032-02-29T12:00:00Z');
  await page.goto('/sign-in');
  await expect(page.getByRole('heading')).toHaveText('Statement of 2032-02-29');
});
