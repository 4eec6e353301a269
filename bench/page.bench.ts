import { expect, test } from 'playwright-timers';
import { rounds, sample, timed } from './measure';

const FRAME_LOOP = '<script>(function frame() { requestAnimationFrame(frame); })()</script>';
const showAfter = (ms) => `setTimeout(() => (document.querySelector('p').hidden = false), ${ms})`;

rounds('page', 5, () => {
  test('toast', async ({ page, clock: _ }) => {
    await page.setContent(`<p hidden>Saved</p><script>${showAfter(5000)}</script>`);
    await expect(page.getByText('Saved')).toBeHidden();
    sample('toast', await timed(() => expect(page.getByText('Saved')).toAppearWithin('10s')));
  });

  test('frames, ours', async ({ page, clock }) => {
    await page.setContent(FRAME_LOOP);
    sample('frames ours', await timed(() => clock.runFor('30m')));
  });

  test('frames, ours, watching a locator', async ({ page, clock: _ }) => {
    await page.setContent(FRAME_LOOP);
    sample('frames watched', await timed(() => expect(page.getByText('Never')).not.toAppearWithin('30m')));
  });

  test('frames, page.clock', async ({ page }) => {
    await page.clock.pauseAt(Date.now() + 60_000);
    await page.setContent(FRAME_LOOP);
    sample('frames theirs', await timed(() => page.clock.runFor('30:00')));
  });

  test('error on the real clock', async ({ page }) => {
    await page.setContent('<p hidden>Saved</p>');
    await expect(page.getByText('Saved')).toBeHidden();
    await page.evaluate(showAfter(330));
    const found = expect(page.getByText('Saved')).not.toAppearWithin('5s');
    sample('real error', Math.abs((await found.catch((error) => error.matcherResult.actual)) - 330));
  });
});
