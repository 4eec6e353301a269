import { block, messageOf, realSleep, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const TICKING = '<p>0</p><script>setInterval(() => document.querySelector("p").textContent++, 50)</script>';

onFakeClock("mode: 'real'", { mode: 'real' }, () => {
  test('time runs by itself in Node and in the page, and methods and matchers still jump', async ({ page, clock }) => {
    await page.setContent(TICKING);
    await expect(page.locator('p')).not.toHaveText('0');
    const before = Date.now();
    block(100);
    expect(Date.now() - before).toBeGreaterThanOrEqual(99);
    await clock.fastForward('1h');
    await expect(() => sleep(10_000)).toResolveWithin('20s');
    const now = await page.evaluate(() => Date.now());
    expect([now > 3_610_000, now < 3_700_000]).toEqual([true, true]);
  });

  test('the clock pauses where it is, and resumes', async ({ page, clock }) => {
    await page.setContent(TICKING);
    await sleep(120);
    await clock.setMode('manual');
    const paused = [clock.now(), await page.textContent('p')];
    await realSleep(200);
    expect([await page.evaluate(() => Date.now()), await page.textContent('p')]).toEqual(paused);
    await clock.setMode('real');
    await expect(page.locator('p')).not.toHaveText(String(paused[1]));
  });

  test('an animation runs at real speed', async ({ page }) => {
    const took = await page.evaluate(async () => {
      const start = performance.now();
      await document.body.animate({ opacity: 0 }, 1000).finished;
      return performance.now() - start;
    });
    expect(took).toBeGreaterThan(700);
  });
});

onFakeClock('dates', {}, () => {
  test('a fixed date stays the same while timers fire, until the date is set again', async ({ page, clock }) => {
    await page.setContent(TICKING);
    await clock.setFixedTime(7000);
    await sleep(500);
    expect([Date.now(), await page.evaluate('[Date.now(), performance.now()]'), await page.textContent('p')]).toEqual([
      7000,
      [7000, 500],
      '10',
    ]);
    await clock.setSystemTime(100);
    await sleep(5);
    expect([Date.now(), await page.evaluate('Date.now()')]).toEqual([105, 105]);
  });

  test('flow mode may be turned on and off', async ({ page, clock }) => {
    await page.setContent(TICKING);
    await clock.setMode('flow');
    await expect(page.locator('p')).toHaveText('20');
    await clock.setMode('manual');
    await page.waitForTimeout(100);
    expect(clock.now()).toBe(1000);
  });

  test('a wrong value is refused by name, and changes nothing', async ({ clock }) => {
    expect(await messageOf(() => clock.setMode('quick' as any))).toMatch(/setMode\(\) must be 'auto'.* but is 'quick'/);
    expect(await messageOf(() => clock.setFixedTime('soon'))).toMatch(/setFixedTime\(\) must be a time, but is 'soon'/);
    await sleep(5);
    expect(Date.now()).toBe(5);
  });
});

test(
  "timezoneId is Node's zone for the test, and not for a later test or a browser",
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(`
    const offset = () => new Date(0).getTimezoneOffset();
    const host = offset();
    test.describe(() => {
      test.use({ timezoneId: 'Asia/Kathmandu', fakeClock: { now: '2030-01-01T05:45:00' } });
      test('in the zone', async ({ page }) => expect([Date.now(), new Date().getHours(), await page.evaluate('new Date().getHours()')]).toEqual([Date.UTC(2030, 0, 1), 5, 5]));
    });
    test('after', async ({ page }) => expect([offset(), await page.evaluate(offset)]).toEqual([host, host]));
    test.describe(() => {
      test.use({ timezoneId: 'Mars/Olympus', fakeClock: true });
      test('wrong', () => {});
    });`);
    expect(results.map(({ message }) => message)).toEqual([
      '',
      '',
      expect.stringContaining("timezoneId must be a time zone, but is 'Mars/Olympus'"),
    ]);
  },
);
