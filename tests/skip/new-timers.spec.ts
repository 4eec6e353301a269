// However a page comes to set a timer, the next jump must stop at it.
import { WebSocketServer } from 'ws';
import { inOtherProcess } from '../support/backend';
import { sleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { HOUR, inSkipMode } from './support';

const TIMES = 20;
const PAGE = `<input oninput="react()"><script>const took = [];
  function react() { const start = Date.now(); setTimeout(() => took.push(Date.now() - start), 1000) }</script>`;
const hourly = async (act) => {
  for (let n = 0; n < TIMES; n++) await sleep(HOUR).then(() => void act());
};
const eachAnswer = (ask) => `void (async () => { for (let n = 0; n < ${TIMES}; n++) { await ${ask}; react() } })()`;
const LONG = (TIMES + 1) * HOUR;

/** Each case makes the page react once an hour. */
const CAUSES: Record<string, (page: any, serve: any) => Promise<unknown>> = {
  'slow typing': (page) =>
    page.locator('input').pressSequentially('a'.repeat(TIMES), { delay: HOUR, timeout: 2 * LONG }),
  'a long key press': async (page) => {
    for (let n = 0; n < TIMES; n++) await page.locator('input').press('a', { delay: HOUR, timeout: LONG });
  },
  'a key that follows a sleep': async (page) => {
    await page.locator('input').focus();
    for (let n = 0; n < TIMES; n++) await sleep(HOUR).then(() => page.keyboard.press('a'));
  },
  'a resize that follows a sleep': async (page) => {
    await page.evaluate('void (onresize = react)');
    for (let n = 0; n < TIMES; n++) await sleep(HOUR).then(() => page.setViewportSize({ width: 500 + n, height: 500 }));
  },
  'a call that is not awaited': (page) => hourly(() => page.evaluate('react()')),
  'an exposed function': async (page) => {
    await page.exposeFunction('ask', () => sleep(HOUR));
    await page.evaluate(eachAnswer('ask()'));
    await sleep(LONG);
  },
  'a mock': async (page) => {
    await page.route('**/ask', (route) => sleep(HOUR).then(() => route.fulfill()));
    await page.evaluate(eachAnswer(`fetch('/ask')`));
    await sleep(LONG);
  },
  'a server in this process': async (page, serve) => {
    const url = await serve((_, response) => void sleep(HOUR).then(() => response.end()));
    await page.evaluate(eachAnswer(`fetch('${url}', { mode: 'no-cors' })`));
    await sleep(LONG);
  },
  'a WebSocket': async (page, serve) => {
    let sockets;
    const url = await serve('', (server) => (sockets = new WebSocketServer({ server })));
    await page.evaluate(
      `new Promise((onopen) => Object.assign(new WebSocket('${url}'), { onopen, onmessage: react }))`,
    );
    await hourly(() => sockets.clients.forEach((client) => client.send('news')));
  },
  'a mocked WebSocket': async (page) => {
    let socket;
    await page.routeWebSocket('**/news', (route) => void (socket = route));
    await page.reload();
    await page.evaluate(`new Promise((onopen) => Object.assign(new WebSocket('/news'), { onopen, onmessage: react }))`);
    await hourly(() => socket.send('news'));
  },
  'a worker': async (page) => {
    const source = `for (let n = 1; n <= ${TIMES}; n++) setTimeout(() => postMessage(n), n * ${HOUR})`;
    await page.evaluate(`void (new Worker(URL.createObjectURL(new Blob(['${source}']))).onmessage = react)`);
    await sleep(LONG);
  },
};

async function expectNoneSkippedOver(page) {
  await sleep(HOUR);
  const took = await page.evaluate('took');
  expect(took.map((ms) => (ms < HOUR / 2 ? 'in time' : ms))).toEqual(Array(TIMES).fill('in time'));
}

function pusher(times, ms) {
  const server = require('node:http').createServer((_, response) => response.end());
  new (require('ws').WebSocketServer)({ server }).on('connection', (socket) => {
    for (let n = 1; n <= times; n++) setTimeout(() => socket.send('news'), n * ms);
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

inSkipMode('a timer is not skipped over', {}, () => {
  for (const [name, cause] of Object.entries(CAUSES)) {
    test(`after ${name}`, { tag: '@ci' }, async ({ page, serve }) => {
      await page.goto(await serve(PAGE));
      await cause(page, serve);
      await expectNoneSkippedOver(page);
    });
  }

  test.describe(() => {
    let server;
    const env = { NODE_OPTIONS: '--require playwright-timers/server' };
    test.beforeAll(async () => void (server = await inOtherProcess(pusher, [TIMES, HOUR], env)));
    test.afterAll(() => server.stop());
    test.use({ fakeClock: ({}, use) => use({ mode: 'skip', server: [server.line] }) });

    test('after a push from a listed server', async ({ page, serve }) => {
      await page.goto(await serve(PAGE));
      await page.evaluate(`void (new WebSocket('${server.line}').onmessage = react)`);
      await sleep(LONG);
      await expectNoneSkippedOver(page);
    });
  });
});

/** The browser sends each of these events with its next frame. */
const WITH_NEXT_FRAME = {
  'onresize = react': (page, n) => page.setViewportSize({ width: 500 + n, height: 500 }),
  [`matchMedia('(prefers-color-scheme: dark)').onchange = react`]: (page, n) =>
    page.emulateMedia({ colorScheme: n % 2 ? 'light' : 'dark' }),
  'onscroll = react': (page, n) => page.evaluate(`scrollTo(0, ${n + 1})`),
  'onwheel = react': (page) => page.mouse.wheel(0, 10),
  'onmousemove = react': (page, n) => page.mouse.move(n + 50, 50),
  'onscrollend = react': (page, n) => page.keyboard.press(n % 2 ? 'PageUp' : 'PageDown'),
  'onscroll = react // by Playwright': (page, n) => page.locator(n % 2 ? 'input' : 'a').scrollIntoViewIfNeeded(),
  'onscroll = react // by focus': (page, n) =>
    page.evaluate(`document.querySelector('${n % 2 ? 'input' : 'a'}').focus()`),
  'scrollTo(0, 9000); onscroll = react': (page, n) => page.evaluate(`tall.style.height = '${8000 - 500 * n}px'`),
  'list.scrollTop = 9000; list.onscroll = react': (page, n) =>
    page.evaluate(`list.firstChild.style.height = '${8000 - 500 * n}px'`),
  'const inner = host.shadowRoot.firstChild; inner.scrollTop = 9000; inner.onscroll = react': (page, n) =>
    page.evaluate(`inner.firstChild.style.height = '${8000 - 500 * n}px'`),
  'document.onfullscreenchange = react': (page, n) =>
    page.evaluate(n % 2 ? 'void document.exitFullscreen()' : 'void tall.requestFullscreen()'),
  'box.onclose = react': (page) => page.evaluate('void setTimeout(() => (box.show(), box.close()), 5000)'),
};
const LIST = '<div id="list" style="height: 50px; overflow: auto"><div style="height: 9000px"></div></div>';
const LISTS = `${LIST}<div id="host"><template shadowrootmode="open">${LIST}</template></div>`;
const TALL = `${PAGE}${LISTS}<dialog id="box"></dialog><div id="tall" style="height: 9000px"></div><a href="/">End</a>`;

inSkipMode('a sleep begins after the event of the call before it', {}, () => {
  for (const [listen, cause] of Object.entries(WITH_NEXT_FRAME)) {
    test(listen, async ({ page, serve }) => {
      await page.goto(await serve(`${TALL}<script>${listen}</script>`));
      for (let n = 0; n < 10; n++) {
        await cause(page, n);
        await page.waitForTimeout(60_000);
        expect(await page.evaluate('took.splice(0).length')).toBeGreaterThan(0);
      }
    });
  }
});
