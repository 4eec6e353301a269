import { expect, test } from '@playwright/experimental-ct-react';
import { Countdown } from './stories';

test('an unedited test ends within its timeout only on the clock', async ({ mount, page }) => {
  await mount(<Countdown seconds={200} />);
  await page.waitForTimeout(200_000);
  await expect(page.getByRole('alert')).toBeVisible({ timeout: 20_000 });
});
