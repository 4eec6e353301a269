import fs from 'node:fs';
import { buildSync } from 'esbuild';
import { script } from '../support/helpers';
import { expect, test } from '../support/test';

for (const mode of ['real clock', 'flow', 'skip'] as const) {
  const isFake = mode !== 'real clock';
  const LONG = isFake ? 300_000 : 300;
  const options = { timeout: 2 * LONG + 20_000 };

  const contents = `import { delay, http } from 'msw'; import { setupWorker } from 'msw/browser';
        const ask = (ms) => fetch('/api', { signal: AbortSignal.timeout(ms) }).then((answer) => answer.text(), ({ name }) => name);
        setupWorker(http.get('/api', () => delay(${LONG}).then(() => new Response('Mocked')))).start({ quiet: true })
          .then(async () => (document.title = await Promise.all([ask(${LONG + 15_000}), ask(${LONG / 2})])));`;
  const [bundle] = buildSync({
    stdin: { contents, resolveDir: __dirname },
    bundle: true,
    write: false,
  }).outputFiles;

  test.describe(mode, { tag: ['@chromium', '@local', isFake ? '@virtual' : '@control'] }, () => {
    test.use({ fakeClock: isFake && { mode } });

    test('a shared worker has the timers and the date', async ({ page, serve }) => {
      const html = `<script>const { port } = new SharedWorker('/worker.js'), start = Date.now(); port.postMessage(0);
        port.onmessage = ({ data }) => (document.title = [data - start >= ${LONG}, Math.abs(data - Date.now()) < 20_000])</script>`;
      const worker = script(
        `onconnect = ({ ports: [port] }) => (port.onmessage = () => setTimeout(() => port.postMessage(Date.now()), ${LONG}))`,
      );
      await page.goto(await serve({ '/': html, '/worker.js': worker }));
      await expect(page).toHaveTitle('true,true', options);
    });

    test('a worker of any kind may have no statement', async ({ page, serve }) => {
      const [empty, declaring] = [script(''), script('function unused() {}')];
      await page.goto(await serve({ '/': '', '/empty.js': empty, '/declaring.js': declaring }));
      for (const url of ['/empty.js', '/declaring.js']) {
        await page.evaluate(`[new Worker('${url}'), new Worker('${url}', { type: 'module' }), new SharedWorker('${url}')];
          navigator.serviceWorker.register('${url}', { scope: '${url}/' }).then(() => {})`);
      }
      await page.evaluate(`void setTimeout(() => (document.title = 'Alive'), ${LONG})`);
      await expect(page).toHaveTitle('Alive', options);
    });

    test(
      "msw's delay, through its service worker, beats a later timeout and loses to an earlier one",
      { tag: '@ci' },
      async ({ page, serve }) => {
        const worker = fs.readFileSync(require.resolve('msw/mockServiceWorker.js'));
        await page.goto(
          await serve({
            '/': '<script src="/app.js"></script>',
            '/app.js': script(bundle.text),
            '/mockServiceWorker.js': script(worker),
          }),
        );
        await expect(page).toHaveTitle('Mocked,TimeoutError', options);
      },
    );
  });
}
