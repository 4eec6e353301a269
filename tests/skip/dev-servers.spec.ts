import fs from 'node:fs';
import path from 'node:path';
import { nodeScript, underExec } from '../stack/support';
import { inOtherProcess } from '../support/backend';
import { makeScratchDirectory, writeFiles } from '../support/child';
import { sharedConfig } from '../support/config';
import { realNow, sleep } from '../support/helpers';
import { ciUnless, expect, test } from '../support/test';
import { expectSkipped, HOUR, inSkipMode } from './support';

const LOCAL = ['@chromium', '@local'];

async function skippedDuring(work: () => Promise<unknown>) {
  const [start, realStart] = [performance.now(), realNow()];
  await work();
  return performance.now() - start - (realNow() - realStart);
}

/** Vite's client pings every 30 seconds, so ten times before the title changes. */
const VITE_APP = {
  'index.html': `<button onclick="setTimeout(() => (document.title = 'Done'), 300_000)">Start</button>`,
  'vite.cjs': `module.exports = async () => {
    const server = require('node:http').createServer();
    const options = { middlewareMode: true, ws: { server } };
    const vite = await (await import('vite')).createServer({ root: __dirname, logLevel: 'silent', server: options });
    await new Promise((resolve) => server.on('request', vite.middlewares).listen(0, '127.0.0.1', resolve));
    return { url: 'http://127.0.0.1:' + server.address().port, stop: () => vite.close() };
  };`,
};
const runVite = (file) => require(file)().then(({ url }) => console.log(url));
const STARTERS = {
  'not listed': (file) => inOtherProcess(runVite, [file]),
  server: (file) => inOtherProcess(runVite, [file], { NODE_OPTIONS: '--require playwright-timers/server' }),
  stack: (file) => underExec(nodeScript(runVite, file)),
};

for (const [how, start] of Object.entries(STARTERS))
  for (const mode of ['skip', 'flow'] as const)
    test.describe(`Vite, ${how}, in ${mode} mode`, { tag: [...LOCAL, ...ciUnless(how === 'not listed')] }, () => {
      let root, vite;
      test.beforeAll(async () => {
        writeFiles((root = makeScratchDirectory()), VITE_APP);
        vite = await start(path.join(root, 'vite.cjs'));
      });
      test.afterAll(async () => {
        await vite.stop();
        fs.rmSync(root, { recursive: true, force: true });
      });
      test.use({
        fakeClock: async ({}, use) =>
          await use({ mode, unfinished: 'fail', stack: how === 'stack', server: how === 'server' && [vite.line] }),
      });

      test('holds no time, and leaves no result unknown', async ({ page }) => {
        await Promise.all([page.waitForEvent('websocket'), page.goto(vite.line)]);
        await page.getByText('Start').click();
        await expectSkipped(async () => {
          await expect(page).toHaveTitle('Done', { timeout: HOUR });
          await expect(page.getByText('Error')).not.toAppearWithin('2m');
        });
      });
    });

test("Vite in the test's own process", { tag: [...LOCAL, '@ci'] }, async ({ runSpec }) => {
  const { statuses, output } = await runSpec(
    `for (const mode of ['skip', 'flow']) for (const where of ['hook', 'test']) test.describe(() => {
      const start = require('./vite.cjs');
      let vite;
      test.use({ fakeClock: { mode, unfinished: 'fail' } });
      test.beforeAll(async () => void (vite = where === 'hook' ? await start() : undefined));
      test.afterAll(() => vite.stop());
      test(mode + ', started by the ' + where, async ({ page }) => {
        vite ??= await start();
        await Promise.all([page.waitForEvent('websocket'), page.goto(vite.url)]);
        await page.getByText('Start').click();
        await expect(page).toHaveTitle('Done', { timeout: 400_000 });
        await expect(page.getByText('Error')).not.toAppearWithin('2m');
      });
    });`,
    { files: VITE_APP, config: { use: sharedConfig.use, timeout: 20_000 } },
  );
  expect(statuses, output).toEqual(Array(4).fill('passed'));
});

/** Greets each socket with the messages in its query, and answers nothing. */
function socketServer() {
  const server = require('node:http').createServer((_, response) => response.end('Page'));
  new (require('ws').WebSocketServer)({ server }).on('connection', (socket, { url }) => {
    for (const message of new URL(url, 'http://localhost').searchParams.getAll('say')) socket.send(message);
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

test.describe('a socket to another process', { tag: LOCAL }, () => {
  let server;
  test.beforeAll(async () => void (server = await inOtherProcess(socketServer)));
  test.afterAll(() => server.stop());
  const open = (page, ...args: string[]) =>
    page.evaluate(
      ([url, protocol]) =>
        new Promise((resolve) => {
          const socket = new WebSocket(url, protocol);
          socket.onopen = () => resolve(void setInterval(() => socket.send('ping'), 600_000));
        }),
      args,
    );
  const GREETED = '/ws?say={"type":"hot"}&say={"type":"hash","data":"0123456789abcdef0123"}';

  inSkipMode('in skip mode', {}, () => {
    test('is a reload socket by its greeting, and reconnects with no catching up', async ({ page }) => {
      await page.goto(server.line);
      await open(page, GREETED);
      await expectSkipped(async () => {
        await sleep(HOUR);
        await open(page, '/', 'vite-hmr');
        await open(page, '/_next/hmr');
        await sleep(HOUR);
      });
    });

    test('of the app spares the page every report while it is open, and skipping resumes once it has closed', async ({
      page,
    }) => {
      await page.goto(server.line);
      await page.evaluate(`new Promise((resolve) => ((window.socket = new WebSocket('/')).onopen = resolve))`);
      await page.evaluate(`{
        const agent = window[Symbol.for('playwright-timers')], { watch } = agent;
        window.reports = 0;
        agent.watch = (...args) => (reports++, watch(...args));
      }`);
      // On a busy machine, the first question about the socket may get its response too late.
      await sleep(1000);
      await page.evaluate('reports = 0');
      await sleep(1000);
      expect(await page.evaluate('reports')).toBe(0);
      await page.evaluate('socket.close()');
      await expectSkipped(() => sleep(HOUR));
      expect(await page.evaluate('reports')).toBeGreaterThan(0);
    });

    for (const url of ['/ws?say={"type":"hot"}', '/'])
      test(`of the app at ${url} stops skipping beside a reload socket`, async ({ page }) => {
        await page.goto(server.line);
        await open(page, '/', 'vite-hmr');
        await open(page, url);
        expect(await skippedDuring(() => sleep(1500))).toBeLessThan(100);
      });
  });

  test.describe('in flow mode', () => {
    test.use({
      fakeClock: async ({}, use) => await use({ mode: 'flow', unfinished: 'fail', timeless: [`${server.line}/live`] }),
    });
    for (const url of [GREETED, '/live'])
      test(`at ${url.split('?')[0]} leaves no result unknown`, async ({ page }) => {
        await page.goto(server.line);
        await open(page, url);
        await expect(page.getByText('Error')).not.toAppearWithin('1h');
      });
  });
});

inSkipMode("a development server's file watcher", {}, () => {
  function watchAsVite(scratch) {
    writeFiles(scratch, {
      source: '',
      'node_modules/vite/watch.js': `module.exports = (file) => require('fs').watch(file)`,
    });
    return require(path.join(scratch, 'node_modules/vite/watch.js'))(path.join(scratch, 'source'));
  }

  test("stops no jump, while the test's own watcher does", async ({ scratch }) => {
    const watchers = [watchAsVite(scratch)];
    await expectSkipped(() => sleep(HOUR));
    watchers.push(fs.watch(scratch));
    const skippedMs = await skippedDuring(() => sleep(700));
    for (const each of watchers) each.close();
    expect(skippedMs).toBeLessThan(100);
  });

  test('stops jumps for a moment after a change', async ({ scratch }) => {
    const watcher = watchAsVite(scratch);
    const start = realNow();
    await new Promise((resolve) => (watcher.once('change', resolve), fs.writeFileSync(`${scratch}/source`, 'Edited')));
    await expectSkipped(() => sleep(HOUR));
    watcher.close();
    expect(realNow() - start).toBeGreaterThan(900);
  });
});
