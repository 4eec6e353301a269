import { expect, test } from '../fixtures';

test.use({ fakeClock: { mode: 'manual' } });

test('the countdown counts every second', async ({ mount, clock }) => {
  const countdown = await mount('Countdown', { seconds: 60 });
  await clock.runFor('10s');
  await expect(countdown.locator('output')).toRead('50');
});

test('the countdown ends on time', async ({ mount }) => {
  const alert = (await mount('Countdown', { seconds: 120 })).getByRole('alert');
  await expect(alert).not.toAppearWithin(119_999);
  await expect(alert).toAppearWithin(1);
});

test('a quick reply shows no spinner', async ({ mount, page, setTimeout }) => {
  await page.route('**/api/name', async (route) => route.fulfill({ body: await setTimeout(199, 'Quick') }));
  const profile = await mount('Profile');
  await expect(profile.getByRole('progressbar')).not.toAppearWithin('1s');
  await expect(profile.getByRole('heading')).toRead('Quick');
});

test('a slow reply shows the spinner until it comes', async ({ mount, page, setTimeout }) => {
  await page.route('**/api/name', async (route) => route.fulfill({ body: await setTimeout(3000, 'Slow') }));
  const spinner = (await mount('Profile')).getByRole('progressbar');
  await expect(spinner).toAppearWithin(200);
  await expect(spinner).not.toDisappearWithin(2799);
  await expect(spinner).toDisappearWithin(1);
});
