// What ordinary suites do, and a stopped clock could get wrong.
import { after, block, sleep } from '../support/helpers';
import { expect, onBothClocks, test } from '../support/test';

const EVENTS = { 'content-type': 'text/event-stream', 'access-control-allow-origin': '*' };

onBothClocks({ mode: 'flow' }, () => {
  test('calls that are not awaited keep their order', async ({ page }) => {
    await page.setContent(`<script>const seen = []; onkeydown = ({ key }) => seen.push(key)</script>`);
    await Promise.all([page.evaluate(`seen.push(1)`), page.evaluate(`seen.push(2)`), page.evaluate(`seen.push(3)`)]);
    expect(await page.evaluate('seen')).toEqual([1, 2, 3]);
  });

  test('a loop of reads, and a plain promise, get time', async ({ page }) => {
    await page.setContent(after(300, `document.title = 'Ready'; setTimeout(console.log, 300, 'Logged')`));
    const logged = new Promise((resolve) => page.on('console', (message) => resolve(message.text())));
    while ((await page.title()) !== 'Ready');
    expect(await logged).toBe('Logged');
  });

  test(
    'the handler of a dialog, and the server of a synchronous XHR, may sleep',
    { tag: '@ci' },
    async ({ page, serve }) => {
      page.on('dialog', (dialog) => sleep(200).then(() => dialog.accept('Ada')));
      const code = `const name = prompt(), xhr = new XMLHttpRequest(); xhr.open('GET', '/slow', false); xhr.send(); document.title = xhr.response + name`;
      await page.goto(
        await serve({
          '/': after(200, code),
          '/slow': (_, response) => setTimeout(() => response.end('Hello, '), 200),
        }),
      );
      await expect(page).toHaveTitle('Hello, Ada');
    },
  );

  test('a screenshot waits for its element to come to rest', async ({ page }) => {
    await page.setContent(
      `<style>@keyframes grow { from { width: 8px } }</style><p style="width: 240px; height: 9px; animation: grow 0.8s linear"></p>`,
    );
    const widthInHeader = (await page.locator('p').screenshot()).readUInt32BE(16);
    expect(widthInHeader).toBe(240);
  });

  test('a poll keeps its intervals beside a fast timer, though its check is slow', async ({ page }) => {
    await page.setContent(after(1200, `document.title = 'Done'`, '<script>setInterval(() => {}, 20)</script>'));
    let looks = 0;
    await expect.poll(() => (looks++, block(100), page.title()), { intervals: [800] }).toBe('Done');
    expect(looks).toBeLessThanOrEqual(3);
  });

  test(
    'an event source resumes with no preflight, and lets the network be idle',
    { tag: ['@chromium', '@local'] },
    async ({ page, serve }) => {
      const seen: string[] = [];
      const api = await serve((request, response) => {
        seen.push(`${request.method} ${String(request.headers['last-event-id'])}`);
        response
          .writeHead(200, EVENTS)
          [seen.length === 1 ? 'end' : 'write'](`retry: 200\nid: 7\ndata: ${seen.length}\n\n`);
      });
      await page.goto(
        await serve(`<script>new EventSource('${api}').onmessage = ({ data }) => (document.title = data)</script>`),
      );
      await expect(page).toHaveTitle('2');
      expect(seen).toEqual(['GET undefined', 'GET 7']);
      const { version } = require('@playwright/test/package.json');
      // Older versions wait for the browser's own event source too.
      if (Number(version.split('.')[1]) >= 62) await page.waitForLoadState('networkidle');
    },
  );

  test('an event source that CORS refuses is closed', { tag: '@chromium' }, async ({ page, serve }) => {
    const api = await serve((_, response) =>
      response.writeHead(200, { 'content-type': 'text/event-stream' }).write(':\n\n'),
    );
    await page.goto(
      await serve(
        `<script>new EventSource('${api}').onerror = ({ target }) => (document.title ||= target.readyState)</script>`,
      ),
    );
    await expect(page).toHaveTitle('2');
  });

  // Firefox goes on listing a cookie that has expired.
  test(
    'a cookie is kept apart from another with its name, and expires after a reload',
    { tag: '@chromium' },
    async ({ page, serve }) => {
      await page.goto(await serve('<body>'));
      await page.evaluate(`document.cookie = 'id=short; path=/; max-age=2'; document.cookie = 'id=long; path=/app; max-age=600';
      document.cookie = 'id=; path=/other; max-age=0'; document.cookie = 'session=kept; expires=2001-01-01T00:00:00Z'`);
      await page.reload();
      await page.waitForTimeout(3000);
      expect((await page.context().cookies()).map(({ value }) => value).sort()).toEqual(['kept', 'long']);
    },
  );
});
