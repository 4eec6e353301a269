import { messageOf } from '../support/helpers';
import { expect, test } from '../support/test';
import { onEachEngine } from './support';

/** A synchronous request blocks for real time on every clock. */
const slowPage = (backend) => `<input><a href="/next">Leave</a><script>
  function freeze() { const request = new XMLHttpRequest(); request.open('GET', '${backend}/?ms=600', false); try { request.send(); } catch {} }
  document.querySelector('input').onkeydown = function onKey({ key }) { if (key === 's') freeze(); };
  document.querySelector('a').onclick = freeze;</script>`;

onEachEngine(() => {
  test(
    'the slowest input counts, in a frame too, and the failure names its script',
    { tag: '@chromium' },
    async ({ page, serve, backend }) => {
      await page.goto(await serve({ '/': '<iframe src=/inner></iframe>', '/inner': slowPage(backend) }));
      const input = page.frameLocator('iframe').locator('input');
      await expect(page).toRespondWithin('20s', () => input.pressSequentially('ab'));
      const message = await messageOf(() => expect(page).toRespondWithin(400, () => input.pressSequentially('asb')));
      expect(message).toMatch(/Received: keydown was painted after \d+ms\nClock: {4}real.*\nScript: {3}onKey\(\)/);
    },
  );

  test('a slow click counts though it navigates', { tag: '@chromium' }, async ({ page, serve, backend }) => {
    await page.goto(await serve({ '/': slowPage(backend), '/next': 'Next' }));
    await expect(page).not.toRespondWithin(400, () => page.getByText('Leave').click());
  });
});

test('with no input it throws, negated too', { tag: '@chromium' }, async ({ page }) => {
  await page.setContent('<input>');
  for (const check of [expect(page), expect(page).not])
    expect(await messageOf(() => check.toRespondWithin(100, () => page.locator('input').fill('a')))).toContain(
      'saw no click, tap or key',
    );
});

test('in a browser with no Event Timing it throws', async ({ page }) => {
  await page.evaluate(`void Object.defineProperty(PerformanceObserver, 'supportedEntryTypes', { value: ['mark'] })`);
  expect(await messageOf(() => expect(page).not.toRespondWithin(100, () => page.mouse.click(1, 1)))).toContain(
    'no Event Timing',
  );
});
