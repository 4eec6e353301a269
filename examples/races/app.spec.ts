// Ordinary tests, which pass on a fast network whether the app is mended or not. From the repository's root:
//   APP=faulty npm start -- races    finds and names the three races
//   npm start -- races --seeds=200   tries the mended app
import path from 'node:path';
import { expect, test } from '@playwright/test';

const FRUIT = ['Papaya', 'Peach', 'Pear', 'Pepper', 'Plum'];
const MENU = `export function hydrate(button) { button.onclick = () => (button.textContent = 'Open'); button.disabled = false; }`;

test.beforeEach(async ({ page }) => {
  await page.route('/?*', (route) => route.fulfill({ path: path.join(__dirname, 'app.html') }));
  await page.route('/menu.js', (route) => route.fulfill({ contentType: 'text/javascript', body: MENU }));
  await page.goto(`/?${process.env.APP ?? 'mended'}`);
});

test('the list is for the last query', async ({ page }) => {
  await page.route('/api/fruit?*', (route) => {
    const query = new URL(route.request().url()).searchParams.get('q')!;
    return route.fulfill({ json: FRUIT.filter((name) => name.toLowerCase().startsWith(query)) });
  });
  await page.getByLabel('Fruit').pressSequentially('pea', { delay: 80 });
  // The right list may show for a moment before a stale one replaces it, so all answers get their time.
  await page.waitForTimeout(1000);
  expect(await page.getByRole('listitem').allTextContents()).toEqual(['Peach', 'Pear']);
});

test('the last edit is saved', async ({ page }) => {
  let saved: string | null = null;
  await page.route('/api/note', (route) => {
    saved = route.request().postData();
    return route.fulfill();
  });
  await page.getByLabel('Note').pressSequentially('hi', { delay: 80 });
  await page.waitForTimeout(2000);
  expect(saved).toBe('hi');
});

test('the menu opens', async ({ page }) => {
  await page.waitForTimeout(100);
  await page.getByRole('button').click();
  await expect(page.getByRole('button')).toHaveText('Open', { timeout: 1000 });
});
