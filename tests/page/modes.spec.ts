import { expect, onFakeClock, test } from '../support/test';

onFakeClock('a change of mode', {}, () => {
  test('real mode after an advance keeps to real time', async ({ page, clock }) => {
    await page.setContent('<script>let beats = 0; setInterval(() => beats++, 200)</script>');
    await clock.runFor('1m');
    await clock.setMode('real');
    await expect.poll(() => page.evaluate('beats')).toBeGreaterThan(301);
    expect(await page.evaluate('Date.now()')).toBeLessThan(90_000);
  });

  test('a date that is set just after the change is seen by the next call', async ({ page, clock }) => {
    await page.setContent('<script>setInterval(() => {}, 5)</script>');
    for (let date = 1; date <= 20; date++) {
      await clock.setMode(date % 2 ? 'real' : 'flow');
      await clock.setFixedTime(date);
      expect(await page.evaluate('Date.now()')).toBe(date);
    }
  });

  test('100,000 timers are set and cleared', async ({ page, clock }) => {
    await page.evaluate(
      `fired = 0; Array.from({ length: 100_000 }, (_, n) => setTimeout(() => fired++, 200_000 - n)).slice(3).forEach((id) => clearTimeout(id))`,
    );
    await clock.runAll();
    expect(await page.evaluate('fired')).toBe(3);
  });
});
