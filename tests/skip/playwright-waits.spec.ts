// Playwright's pauses and timeouts that are not part of an assertion's or an action's retries, and file watchers.
import fs from 'node:fs';
import path from 'node:path';
import { messageOf, realNow, sleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { expectSkipped, HOUR, inSkipMode } from './support';

const LOCAL = { tag: ['@chromium', '@local'] };

/** By how much the clock has gone further than real time during the work. */
async function skippedDuring(work: () => Promise<unknown>) {
  const [start, realStart] = [performance.now(), realNow()];
  await work();
  return performance.now() - start - (realNow() - realStart);
}

inSkipMode('slowMo', {}, () => {
  test('keeps its length on the clock, and is skipped', LOCAL, async ({ playwright, launchOptions }) => {
    const browser = await playwright.chromium.launch({ ...launchOptions, headless: true, slowMo: 60_000 });
    const page = await browser.newPage();
    await expectSkipped(async () => {
      await page.setContent(`<button onclick="setTimeout(() => (document.title = 'Soon'), 50_000);
        setTimeout(() => (document.title = 'Late'), 110_000)">Go</button>`);
      await page.getByRole('button').click({ timeout: HOUR });
    });
    expect(await page.title()).toBe('Soon');
    await browser.close();
  });
});

inSkipMode('toHaveScreenshot', {}, () => {
  test('sees the page change on the clock, and fails for a change after its timeout', LOCAL, async ({ runSpec }) => {
    const { results } = await runSpec(`
      import fs from 'node:fs';
      import path from 'node:path';
      test.use({ fakeClock: { mode: 'skip' }, viewport: { width: 50, height: 50 } });
      const turnsGreen = (ms) => '<body bgcolor=red><script>setTimeout(() => (document.bgColor = "green"), ' + ms + ')</script>';
      test.beforeEach(async ({ page }, testInfo) => {
        await page.setContent('<body bgcolor=green>');
        const file = testInfo.snapshotPath('green.png', { kind: 'screenshot' });
        fs.mkdirSync(path.dirname(file), { recursive: true });
        await page.screenshot({ path: file });
      });
      test('after a sleep', async ({ page }) => {
        await page.setContent(turnsGreen(3_600_000));
        await page.waitForTimeout(3_600_100);
        await expect(page).toHaveScreenshot('green.png');
      });
      test('too late', async ({ page }) => {
        await page.setContent(turnsGreen(60_000));
        await expect(page).toHaveScreenshot('green.png', { timeout: 5000 });
      });
      test('while the page changes', async ({ page }) => {
        await page.setContent('<body bgcolor=red><script>let n = 0; const timer = setInterval(() => (document.bgColor = ++n < 60 ? "#" + (100000 + 9999 * n) : (clearInterval(timer), "green")), 50)</script>');
        await expect(page).toHaveScreenshot('green.png', { timeout: 20_000, threshold: 0 });
      });`);
    expect(results).toMatchObject([
      { status: 'passed', message: '' },
      { status: 'failed', message: expect.stringMatching(/pixels .* are different/) },
      { status: 'passed', message: '' },
    ]);
  });
});

inSkipMode('networkidle', {}, () => {
  test('waits for a request within its half second, and not for a later one', LOCAL, async ({ page, serve }) => {
    const asked: string[] = [];
    const answer = (request, response) => void (asked.push(request.url), setTimeout(() => response.end(), HOUR));
    const html = `<script>fetch('/first').then(() => setTimeout(() => fetch('/second').then(() => setTimeout(fetch, 60_000, '/late')), 50))</script>`;
    const url = await serve({ '/': html, '/first': answer, '/second': answer, '/late': answer });
    const start = Date.now();
    await expectSkipped(() => page.goto(url, { waitUntil: 'networkidle', timeout: 4 * HOUR }));
    expect(asked).toEqual(['/first', '/second']);
    expect(Date.now() - start).toBeGreaterThan(2 * HOUR + 500);
  });

  test('skips its half second', LOCAL, async ({ page, serve }) => {
    const url = await serve('<body>');
    const skippedMs = await skippedDuring(async () => {
      for (let loads = 0; loads < 5; loads++) await page.goto(url, { waitUntil: 'networkidle' });
    });
    expect(skippedMs).toBeGreaterThan(100);
  });
});

inSkipMode("a step's timeout", {}, () => {
  test('lets a shorter sleep be skipped', () =>
    expectSkipped(() => test.step('sleeps', () => sleep(HOUR), { timeout: 2 * HOUR })));

  test('ends a longer sleep, and no skip passes it', async () => {
    const start = Date.now();
    const message = await messageOf(() => test.step('sleeps', () => sleep(60_000), { timeout: 1000 }));
    expect(message).toContain('Step timeout of 1000ms exceeded');
    expect(Date.now() - start).toBeLessThan(30_000);
  });
});

inSkipMode('a file watcher', {}, () => {
  const WATCHERS = {
    'fs.watch': (file) => {
      const watcher = fs.watch(file);
      return () => watcher.close();
    },
    'fs.watchFile': (file) => {
      fs.watchFile(file, () => {});
      return () => fs.unwatchFile(file);
    },
  };
  for (const [name, watch] of Object.entries(WATCHERS)) {
    test(`of ${name} stops skipping until it is closed`, async ({ scratch }) => {
      const file = path.join(scratch, 'watched');
      fs.writeFileSync(file, '');
      const close = watch(file);
      const skippedMs = await skippedDuring(() => sleep(700));
      close();
      expect(skippedMs).toBeLessThan(100);
      await expectSkipped(() => sleep(HOUR));
    });
  }
});
