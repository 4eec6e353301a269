import { after, messageOf } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

const SLOW = 4000;
const timeout = 1500;
const answerAfter = (ms) => (_request, response) => void setTimeout(() => response.end('Late'), ms);

onBothClocks({ mode: 'flow' }, () => {
  const calls = {
    'a navigation': ({ page, url }, options) => page.goto(`${url}/slow`, options),
    'a click on a link': ({ page }, options) => page.getByRole('link').click(options),
    'an API request': ({ page, url }, options) => page.request.get(`${url}/slow`, options),
  };
  for (const [name, call] of Object.entries(calls)) {
    test(`${name} that a sleeping server outlasts times out`, async ({ page, serve }) => {
      const url = await serve({ '/': '<a href="/slow">Go</a>', '/slow': answerAfter(SLOW) });
      await page.goto(url);
      expect(await messageOf(() => call({ page, url }, { timeout }))).toContain('Timeout 1500ms exceeded');
    });

    test(`${name} that the server answers in time does not`, async ({ page, serve }) => {
      const url = await serve({ '/': '<a href="/slow">Go</a>', '/slow': answerAfter(300) });
      await page.goto(url);
      const start = Date.now();
      await call({ page, url }, { timeout: 30_000 });
      expect(Date.now() - start).toBeGreaterThanOrEqual(299);
    });
  }
});

onFakeClock('the timeout of a step', { mode: 'flow' }, () => {
  test('counts the waits in it', async ({ page }) => {
    await page.setContent(after(SLOW, `document.title = 'Late'`));
    let body;
    const step = () => test.step('wait', () => (body = expect(page).toHaveTitle('Late')), { timeout });
    expect(await messageOf(step)).toContain('Step timeout of 1500ms exceeded');
    await body;
  });

  test('does not count what the clock skips, and ends with the step', async ({ page, clock }) => {
    const skip = async () => {
      await clock.runFor('1h');
      await page.waitForTimeout(25_000);
    };
    await test.step('skip', skip, { timeout: 30_000 });
    await page.waitForTimeout(35_000);
    expect(clock.now()).toBe(3_660_000);
  });
});
