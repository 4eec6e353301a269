// A wait that is in flight when the test changes its mode still ends, and the next wait belongs to the new mode.
import { expect, test } from '../support/test';
import { expectSkipped, HOUR } from './support';

const WAITS = {
  'an assertion': (page) => expect(page).toHaveTitle('Done'),
  'a poll': (page) => expect.poll(() => page.title()).toBe('Done'),
  'a script': (page) => page.waitForFunction('document.title === "Done"'),
  'an event': (page) => page.waitForEvent('console', (message) => message.text() === 'Done'),
};

for (const [from, to] of [
  ['flow', 'skip'],
  ['skip', 'flow'],
] as const) {
  test.describe(`from ${from} to ${to} mode`, { tag: ['@chromium', '@local'] }, () => {
    test.use({ fakeClock: { mode: from } });

    test('the waits in flight end, and a later sleep is skipped', async ({ page, clock }) => {
      await page.setContent('<title>Waiting</title>');
      const waits = Object.values(WAITS).map((wait) => wait(page));
      await page.waitForTimeout(300);
      await clock.setMode(to);
      await page.evaluate(`void setTimeout(() => console.log((document.title = 'Done')), 200)`);
      await Promise.all(waits);
      // A page that was opened in flow mode has no gate, so skip mode would not jump beside that page.
      await page.close();
      await expectSkipped(() => new Promise((resolve) => setTimeout(resolve, HOUR)));
    });
  });
}
