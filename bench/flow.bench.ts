import { expect, test } from 'playwright-timers';
import { onEachClock, rounds, sample, timed } from './measure';

rounds('long wait', 3, () => {
  test.use({ fakeClock: { mode: 'flow' } });
  test('five minutes', async ({ page }) => {
    await page.setContent('<p id="p">0</p><script>setInterval(() => p.textContent++, 1000)</script>');
    sample('long wait', await timed(() => expect(page.locator('p')).toHaveText('300', { timeout: 310_000 })));
  });
});

for (const mode of ['auto', 'flow']) {
  rounds(`exposed function in ${mode} mode`, 5, () =>
    onEachClock({ mode }, (clock) => {
      test('1,000 calls', async ({ page }) => {
        await page.exposeFunction('next', (n) => n + 1);
        const calls = () => page.evaluate('(async () => { for (let n = 0; n < 1000; ) n = await next(n) })()');
        sample(`exposed ${mode} ${clock}`, await timed(calls));
      });
    }),
  );
}
