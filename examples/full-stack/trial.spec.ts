import { randomUUID } from 'node:crypto';
import { expect, type Page } from 'playwright-timers';
import { test } from './fixtures';

async function mailOf(page: Page, name: string): Promise<{ subject: string; sent: string }[]> {
  return await (await page.request.get(`/mail/${name}`)).json();
}

async function askForCode(page: Page, name: string) {
  await page.goto('/');
  await page.getByLabel('Name').fill(name);
  await page.getByRole('button', { name: 'Send a code' }).click();
  await page.getByLabel('Code').waitFor();
  await page
    .getByLabel('Code')
    .fill((await mailOf(page, name)).findLast(({ subject }) => subject.includes('code'))!.subject.slice(-6));
}

async function signIn(page: Page, name: string) {
  await askForCode(page, name);
  await page.getByRole('button', { name: 'Sign in' }).click();
  await expect(page.getByRole('heading')).toHaveText(name);
}

test('a trial ends after 14 days, and a reminder goes out on day 11', async ({ page, clock }) => {
  const name = randomUUID();
  const subjects = async () => (await mailOf(page, name)).map(({ subject }) => subject);
  await signIn(page, name);

  await clock.fastForward('10d');
  expect(await subjects()).not.toContain('Three days are left');
  await clock.fastForward('1d');
  await expect.poll(subjects, { timeout: 30_000 }).toContain('Three days are left');
  await signIn(page, name);
  await expect(page.getByRole('status')).toHaveText('Your trial is running');

  await clock.fastForward('3d');
  await signIn(page, name);
  await expect(page.getByRole('status')).toHaveText('Your trial has ended');
});

test('a session runs out after half an hour', async ({ page, clock }) => {
  await signIn(page, randomUUID());
  await clock.fastForward('28m');
  await page.reload();
  await expect(page.getByRole('heading')).toBeVisible();
  await page.waitForTimeout(2 * 60_000);
  await page.reload();
  await expect(page.getByText('Signed out')).toBeVisible();
});

test('a code runs out after ten minutes', async ({ page, clock }) => {
  await askForCode(page, randomUUID());
  await clock.fastForward('601s');
  await page.getByRole('button', { name: 'Sign in' }).click();
  await expect(page.getByText('That code has run out')).toBeVisible();
});

test('the daily report goes out at nine in Berlin, before and after summer time begins', async ({ page, clock }) => {
  // Summer time begins on 31 March 2041. Each day is skipped up to a minute before nine, and that minute is run.
  for (const nine of ['2041-03-30T08:00:00Z', '2041-03-31T07:00:00Z']) {
    await clock.fastForward(Date.parse(nine) - 60_000 - clock.now());
    await clock.runFor('2m');
  }
  const sent = (await mailOf(page, 'admin')).map((each) => each.sent.slice(0, 16));
  expect(sent.slice(-2)).toEqual(['2041-03-30T08:00', '2041-03-31T07:00']);
});
