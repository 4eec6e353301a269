import { test as componentTest } from '@playwright/experimental-ct-react';
import { mergeTests } from '@playwright/test';
import { expect, test as timersTest } from 'playwright-timers';
import { Countdown } from './stories';

const orders = {
  'ours first': mergeTests(timersTest, componentTest),
  'ours last': mergeTests(componentTest, timersTest),
};

for (const [order, test] of Object.entries(orders)) {
  test(`a component follows the clock, ${order}`, async ({ mount, page, clock }) => {
    await mount(<Countdown seconds={30} />);
    await clock.runFor('10s');
    expect(await page.locator('output').textContent()).toBe('20');
    await expect(page.getByRole('alert')).not.toAppearWithin(19_999);
    await expect(page.getByRole('alert')).toAppearWithin(1);
  });

  test(`the next test is on real time, ${order}`, async ({ mount, page }) => {
    await mount(<Countdown seconds={1} />);
    await expect(page.getByRole('alert')).toAppearWithin('30s');
  });
}
