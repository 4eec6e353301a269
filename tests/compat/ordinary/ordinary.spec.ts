// This spec does not import the package, and ends within its timeout only on the fake clock.
import { expect, test } from '@playwright/test';

for (const hours of [1, 2]) {
  test(`a page waits ${hours} h`, async ({ page }) => {
    await page.setContent(`<script>setTimeout(() => (document.title = 'Done'), ${hours * 3_600_000})</script>`);
    await page.waitForTimeout(hours * 3_600_000);
    await expect(page).toHaveTitle('Done');
  });
}
