// Ordinary tests, which know nothing of the clock. `withTimers` in the config takes the waiting out.
import { expect, type Page, test } from '@playwright/test';

test.describe('search', () => {
  test.beforeEach(({ page }) => page.goto('/#search'));

  function recordQueries(page: Page) {
    const queries: (string | null)[] = [];
    page.on('request', (request) => queries.push(new URL(request.url()).searchParams.get('q')));
    return queries;
  }

  test('quick typing asks once', async ({ page }) => {
    const queries = recordQueries(page);
    await page.getByLabel('Search').pressSequentially('tea', { delay: 30 });
    await expect(page.getByRole('listitem')).toHaveText(['Teapot', 'Tea towel']);
    expect(queries).toEqual(['tea']);
  });

  test('slow typing asks for each letter', async ({ page }) => {
    const queries = recordQueries(page);
    await page.getByLabel('Search').pressSequentially('toa', { delay: 2000 });
    await expect.poll(() => queries).toEqual(['t', 'to', 'toa']);
  });

  test('a slow answer shows that it is searching', async ({ page }) => {
    await page.route('**/api/search*', async (route) => {
      await new Promise((resolve) => setTimeout(resolve, 3000));
      await route.continue();
    });
    await page.getByLabel('Search').pressSequentially('toa');
    await expect(page.getByText('Searching')).toBeVisible();
    await expect(page.getByRole('listitem')).toHaveText('Toaster', { timeout: 8000 });
  });

  test('it gets over two failures', async ({ page }) => {
    await page.route('**/api/search*', (route) => route.fulfill({ status: 503 }), { times: 2 });
    await page.getByLabel('Search').press('t');
    await expect(page.getByRole('listitem')).toHaveCount(3, { timeout: 8000 });
  });

  test('it gives up after four', async ({ page }) => {
    const queries = recordQueries(page);
    await page.route('**/api/search*', (route) => route.fulfill({ status: 503 }));
    await page.getByLabel('Search').press('t');
    await expect(page.getByRole('alert')).toHaveText('The server answered 503', { timeout: 15_000 });
    expect(queries).toHaveLength(4);
  });
});

test.describe('orders', () => {
  test.beforeEach(({ page }) => page.goto('/#orders'));

  async function cancel(page: Page) {
    await page.getByRole('button', { name: 'Cancel order' }).click();
    await page.getByRole('button', { name: 'Yes' }).click();
  }

  test('the status follows the parcel', async ({ page }) => {
    await expect(page.getByRole('heading')).toHaveText(/Packed|Shipped/);
    await expect(page.getByRole('heading')).toHaveText('Delivered', { timeout: 15_000 });
  });

  test('polling stops on delivery', async ({ page }) => {
    await page.getByText('Delivered').waitFor({ timeout: 15_000 });
    let requests = 0;
    page.on('request', () => requests++);
    await page.waitForTimeout(6000);
    expect(requests).toBe(0);
  });

  test('Escape closes the dialog, and the focus goes back', async ({ page }) => {
    await page.getByRole('button', { name: 'Cancel order' }).click();
    await expect(page.getByRole('button', { name: 'Yes' })).toBeFocused();
    await page.keyboard.press('Escape');
    await expect(page.getByRole('dialog')).toBeHidden();
    await expect(page.getByRole('button', { name: 'Cancel order' })).toBeFocused();
  });

  test('the toast goes by itself', async ({ page }) => {
    await cancel(page);
    await expect(page.getByTestId('toast')).toBeVisible();
    await expect(page.getByTestId('toast')).toBeHidden({ timeout: 10_000 });
  });

  test('the toast stays under the pointer', async ({ page }) => {
    await cancel(page);
    await page.getByTestId('toast').hover();
    await page.waitForTimeout(7000);
    await expect(page.getByTestId('toast')).toBeVisible();
  });

  test('a cancellation can be undone', async ({ page }) => {
    await cancel(page);
    await page.getByRole('button', { name: 'Undo' }).click();
    await expect(page.getByRole('heading')).not.toHaveText('Cancelled');
  });
});

test.describe('account', () => {
  test.beforeEach(({ page }) => page.goto('/#account'));

  test('a code can be sent again after the countdown', async ({ page }) => {
    await expect(page.getByRole('button', { name: 'Resend' })).toBeDisabled();
    await page.getByRole('button', { name: 'Resend' }).click({ timeout: 14_000 });
    await expect(page.getByText('Codes sent: 2')).toBeVisible();
  });

  test('an idle user is signed out', async ({ page }) => {
    await page.waitForURL('**/*signed-out', { timeout: 20_000 });
  });

  test('a user who answers the warning stays', async ({ page }) => {
    await page.getByRole('button', { name: 'Stay signed in' }).click({ timeout: 20_000 });
    await page.waitForTimeout(5000);
    await expect(page).toHaveURL(/#account/);
  });
});

test.describe('basket, in Vue', () => {
  test.beforeEach(({ page }) => page.goto('/basket.html'));

  test('every click counts, and bubbles', async ({ page }) => {
    for (let clicks = 0; clicks < 3; clicks++) await page.getByRole('button').click();
    await expect(page.getByRole('status')).toHaveText('3 items, 3 clicks');
  });

  test('the reservation runs out', async ({ page }) => {
    await page.getByRole('button').click();
    await expect(page.getByText('Reserved')).toBeVisible();
    await expect(async () => expect(await page.getByText('Reserved').count()).toBe(0)).toPass({ timeout: 15_000 });
  });

  test('adding more renews it', async ({ page }) => {
    for (let round = 0; round < 2; round++) {
      await page.getByRole('button').click();
      await page.waitForTimeout(5000);
    }
    await expect(page.getByText('Reserved')).toBeVisible();
  });
});
