import path from 'node:path';
import { expect, test } from 'playwright-timers';

// From the repository's root:
//   SEARCH=faulty npm start -- races --repeat-each=20   finds the stale answer, and prints a seed
//   SEARCH=faulty SEED=<that seed> npm start -- races   fails in the same way every time
//   npm start -- races --repeat-each=200                tries the mended app
const { SEARCH = 'mended', SEED } = process.env;
const FRUIT = ['Papaya', 'Peach', 'Pear', 'Pepper', 'Plum'];

test.use({
  baseURL: 'http://localhost',
  fakeClock: { mode: 'flow', latency: [20, 400], seed: SEED ? Number(SEED) : undefined },
});

test('the list is for the last query', async ({ page }) => {
  await page.route('/?*', (route) => route.fulfill({ path: path.join(__dirname, 'search.html') }));
  await page.route('/api/fruit?*', (route) => {
    const query = new URL(route.request().url()).searchParams.get('q')!;
    return route.fulfill({ json: FRUIT.filter((name) => name.toLowerCase().startsWith(query)) });
  });
  await page.goto(`/?${SEARCH}`);
  await page.getByLabel('Fruit').pressSequentially('pea', { delay: 80 });
  // The right list may show for a moment before a stale one replaces it, so all answers get their time.
  await page.waitForTimeout(400);
  expect(await page.getByRole('listitem').allTextContents()).toEqual(['Peach', 'Pear']);
});
