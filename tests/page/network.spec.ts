import { createHash } from 'node:crypto';
import { failure, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const CLIENTS = {
  fetch: `(url) => fetch(url).then((response) => response.text())`,
  XHR: `(url) => new Promise((resolve) => { const x = new XMLHttpRequest(); x.open('GET', url); x.onload = resolve; x.send(); })`,
  script: `(url) => new Promise((onload) => document.head.append(Object.assign(document.createElement('script'), { src: url + '?' + Date.now(), onload })))`,
};

/** Sleeps 100 ms, asks for /api, and does so again, often enough for its timer to become routine. */
const poller = (client) => `<script>seen = []; (async () => {
  for (let n = 0; n < 12; n++) { await new Promise((r) => setTimeout(r, 100)); await (${client})('/api'); seen.push(Date.now()); }
})()</script>`;
const every = (ms, times) => Array.from({ length: times }, (_, n) => ms * (n + 1));

for (const mode of ['auto', 'manual']) {
  onFakeClock(`${mode} mode`, { mode, ioGrace: '30s' }, () => {
    for (const [name, client] of Object.entries(CLIENTS)) {
      test(`${name} against a sleeping server adds up exactly`, async ({ page, clock, serve }) => {
        await page.goto(
          await serve({ '/': poller(client), '/api': (_, response) => void sleep(250).then(() => response.end('1')) }),
        );
        await clock.runFor(12 * 350);
        expect(await page.evaluate('seen')).toEqual(every(350, 12));
      });
    }

    test('fetch against a sleeping route handler adds up exactly', async ({ page, clock, serve }) => {
      await page.route('**/api', async (route) =>
        route.fulfill({ response: await sleep(200).then(() => route.fetch()) }),
      );
      await page.goto(
        await serve({ '/': poller(CLIENTS.fetch), '/api': (_, response) => void sleep(50).then(() => response.end()) }),
      );
      await clock.runFor(12 * 350);
      expect(await page.evaluate('seen')).toEqual(every(350, 12));
    });

    test('an exposed function may sleep', async ({ page, clock, serve }) => {
      await page.exposeFunction('slow', () => sleep(250));
      await page.goto(await serve(poller('slow')));
      await clock.runFor(12 * 350);
      expect(await page.evaluate('seen')).toEqual(every(350, 12));
    });

    test('a navigation may wait for a sleeping server', async ({ page, serve }) => {
      const url = await serve({
        '/': (_, response) =>
          void sleep(600_000).then(() =>
            response.setHeader('content-type', 'text/html').end('<script src="/app"></script>'),
          ),
        '/app': (_, response) => void sleep(60_000).then(() => response.end('window.ran = Date.now()')),
      });
      await expect(() => page.goto(url)).toResolveInTimeRange(660_000, 660_000);
      expect(await page.evaluate('ran')).toBe(660_000);
    });
  });
}

onFakeClock('open connections', { mode: 'manual', ioGrace: '10m' }, () => {
  test('an event stream does not stall the clock, and its events arrive', async ({ page, clock, serve }) => {
    const url = await serve({
      '/': `<script>seen = 0; new EventSource('/events').onmessage = () => seen++</script>`,
      '/events': (_, response) => {
        response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();
        setInterval(() => response.write('data: tick\n\n'), 60_000);
      },
    });
    await page.goto(url);
    await clock.runFor('5m');
    await expect.poll(() => page.evaluate('seen')).toBe(5);
  });

  test('a WebSocket does not stall the clock', async ({ page, clock, serve }) => {
    const html = `<script>socket = new WebSocket('ws://' + location.host); opened = new Promise((r) => (socket.onopen = r)); socket.onmessage = (e) => (document.title = e.data)</script>`;
    const url = await serve(html, (server) =>
      server.on('upgrade', ({ headers }, socket) => {
        const accept = createHash('sha1')
          .update(`${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`)
          .digest('base64');
        socket.write(
          `HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
        );
        setTimeout(() => socket.on('error', () => {}).write(Buffer.from([0x81, 2, ...Buffer.from('hi')])), 60_000);
      }),
    );
    await page.goto(url);
    await page.evaluate('opened.then(() => {})');
    await clock.runFor('1h');
    await expect(page).toHaveTitle('hi');
  });

  test('requests that the browser keeps in a queue do not stall the clock', async ({ page, clock, serve }) => {
    const script = `Promise.all([...Array(8).keys()].map((n) => fetch('/api?' + n).then((r) => r.text()))).then(() => (window.done = Date.now()))`;
    await page.goto(
      await serve({
        '/': `<script>${script}</script>`,
        '/api': (_, response) => void sleep(200).then(() => response.end()),
      }),
    );
    await clock.runFor('1s');
    expect(await page.evaluate('done')).toBe(400);
  });

  test('a locator in a frame that waits for a sleeping server does not stall the clock', async ({ page, serve }) => {
    const slow = (_, response) =>
      void sleep(5000).then(() => response.setHeader('content-type', 'text/html').end('Hi'));
    await page.goto(await serve({ '/': '<iframe src="/slow"></iframe>', '/slow': slow }), { waitUntil: 'commit' });
    await expect(page.frameLocator('iframe').getByText('Hi')).not.toAppearWithin(4999);
    await expect(page.frameLocator('iframe').getByText('Hi')).toAppearWithin(1);
  });

  test('a request that a mock never answers loses to the timeout of the page', async ({ page, serve }) => {
    await page.route('**/routed', () => {});
    const script = `Promise.allSettled(['/routed', '/served'].map((url) => fetch(url, { signal: AbortSignal.timeout(30000) }))).then(() => document.body.append('Offline'))`;
    await page.goto(await serve({ '/': `<body><script>${script}</script>`, '/served': () => {} }));
    const { matcherResult } = await failure(() => expect(page.getByText('Offline')).not.toAppearWithin('1m'));
    expect(matcherResult.actual).toBe(30_000);
  });
});

onFakeClock('built-in assertions', {}, () => {
  test('an assertion that waits for a sleeping mock lets auto mode jump', async ({ page, serve, clock }) => {
    await page.route('**/api', (route) => sleep(600_000).then(() => route.fulfill({ body: 'Loaded' })));
    await page.goto(
      await serve(
        `<button onclick="fetch('/api').then((r) => r.text()).then((text) => (this.textContent = text))">Load</button>`,
      ),
    );
    await page.getByRole('button').click();
    await expect(page.getByRole('button')).toHaveText('Loaded');
    expect(clock.now()).toBe(600_000);
  });
});

onFakeClock('with a short ioGrace', { mode: 'manual', ioGrace: '3s' }, () => {
  test(
    'the real time that a request spends with a mock does not use up its grace',
    { tag: '@slow' },
    async ({ page, clock, serve }) => {
      await page.route('**/api', (route) => sleep(100).then(() => route.continue()));
      const late = (_, response) => response.end();
      await page.goto(
        await serve({ '/': `<script>fetch('/api').then(() => (window.done = Date.now()))</script>`, '/api': late }),
      );
      await page.waitForTimeout(3100);
      await clock.runFor('1s');
      expect(await page.evaluate('done')).toBe(100);
    },
  );

  test('a matcher may wait for a Playwright call that a page timer ends', { tag: '@ci' }, async ({ page }) => {
    await page.evaluate(`setTimeout(() => console.log('late'), 600000)`);
    await expect(() => page.waitForEvent('console')).toResolveInTimeRange('10m', '10m');
  });
});
