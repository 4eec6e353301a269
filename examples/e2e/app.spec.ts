import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from '../fixtures';

test.beforeEach(async ({ page, serve }) => {
  const url = await serve(async (request, response) => {
    const file = path.join(__dirname, 'app', path.basename(request.url!));
    response.end(await readFile(file).catch(() => ''));
  });
  await page.goto(`${url}/index.html`);
});

test('the toast lasts five seconds from the last save', async ({ page, clock }) => {
  await page.getByRole('button', { name: 'Save' }).click();
  await clock.runFor('3s');
  await page.getByRole('button', { name: 'Save' }).click();
  await expect(page.getByRole('alert')).not.toDisappearWithin(4999);
  await expect(page.getByRole('alert')).toDisappearWithin(1);
});

test('search asks once, after a pause, and waits for a slow mock', async ({ page, clock, setTimeout }) => {
  const queries: string[] = [];
  await page.route('**/search?*', async (route) => {
    queries.push(new URL(route.request().url()).search);
    await setTimeout(2000);
    await route.fulfill({ json: ['timer', 'timeline'] });
  });
  await page.getByRole('searchbox').fill('ti');
  await clock.runFor(299);
  await page.getByRole('searchbox').fill('time');

  const results = page.getByRole('listitem');
  await expect(results.first()).not.toAppearWithin(2299);
  await expect(results.first()).toAppearWithin(1);
  await expect(results).toRead('timer, timeline');
  expect(queries).toEqual(['?q=time']);
});

test('fifteen idle minutes log the user out', async ({ page, clock }) => {
  const goodbye = page.getByRole('heading', { name: 'You were logged out' });
  await clock.runFor('14m');
  await page.getByRole('button', { name: 'Save' }).click();
  await expect(goodbye).not.toAppearWithin('14:59');
  await expect(goodbye).toAppearWithin('1s');
});
