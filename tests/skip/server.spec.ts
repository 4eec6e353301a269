import { isReal, json, newId, test } from '../server/app';
import { sleep } from '../support/helpers';
import { expect } from '../support/test';
import { inOtherProcess } from '../support/backend';
import { expectSkipped, HOUR, outside, useOutside } from './support';

useOutside();

/** A server that sets no timer at its start. */
function quietServer() {
  const server = require('node:http').createServer(async (request, response) => {
    const { ms = 0, url, run } = Object.fromEntries(new URL(request.url, 'http://localhost').searchParams);
    await new Promise((resolve) => setTimeout(resolve, Number(ms)));
    const child =
      run && require('node:child_process').execFileSync(process.execPath, ['-p', 'Date.now()'], { env: {} });
    response.end(String(child ?? (url ? await (await fetch(url)).text() : Date.now())));
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

test.describe('a listed server', () => {
  let listed;
  test.beforeAll(
    async () =>
      void (listed = await inOtherProcess(quietServer, [], { NODE_OPTIONS: '--require playwright-timers/server' })),
  );
  test.afterAll(() => listed.stop());
  test.use({ fakeClock: async ({}, use) => await use({ mode: 'skip', server: [listed.line] }) });

  test('skips with the test and its page', { tag: ['@chromium', '@local'] }, async ({ page }) => {
    await page.goto(listed.line);
    await expectSkipped(async () => {
      await page.evaluate(`void fetch('/?ms=${HOUR}').then(async (answer) => (document.title = await answer.text()))`);
      await expect(page).toHaveTitle(/\d/, { timeout: 2 * HOUR });
    });
    expect(Math.abs(Number(await page.title()) - Date.now())).toBeLessThan(60_000);
    expect(isReal(Date.now())).toBe(false);
  });

  test('hides a jump from the external service behind it', { tag: '@ci' }, async () => {
    for (const query of [`url=${outside}/date`, 'run=1']) {
      const start = Date.now();
      expect(await json(fetch(`${listed.line}/?ms=1500&${query}`))).toBeGreaterThan(start + 1480);
    }
  });
});

test.describe('one with a timer from its start', () => {
  test.use({ fakeClock: { mode: 'skip', server: true } });

  test('runs at real speed, so that timer is not passed', { tag: '@ci' }, async ({ request }) => {
    const id = newId();
    await request.get(`/start?id=${id}&ms=300`);
    await sleep(4000);
    expect(Date.now() - (await json(request.get('/background')))).toBeLessThan(3000);
    expect(await json(request.get(`/state?id=${id}`))).not.toBeNull();
  });
});
