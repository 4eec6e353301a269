import { messageOf, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';
import { ok, onAllClocks, onEachEngine, valuesOf } from './support';

const pathsOf = async (recording) => (await valuesOf(recording)).map((each) => new URL(each.url()).pathname);

onAllClocks(({ isExact }) => {
  test('a request is dated when the script makes it', async ({ page, serve, timeline }) => {
    await page.goto(await serve({ '/': '', '/api': ok }));
    const requests = await timeline.requests(page, '**/api');
    await page.evaluate(`times = []; at = (ms, send) => setTimeout(() => (times.push(performance.now()), send()), ms);
      at(100, () => fetch('/api').then((reply) => reply.text())); at(300, () => navigator.sendBeacon('/api'));
      at(700, () => { const request = new XMLHttpRequest(); request.open('GET', '/api'); request.send(); });`);
    await expect(requests).toRunWithGaps(
      isExact
        ? [200, 400]
        : [
            [0, '20s'],
            [0, '20s'],
          ],
    );
    const [entries, times] = [await requests.entries(), await page.evaluate<number[]>('times')];
    for (const n of [1, 2])
      expect(Math.abs(entries[n].at - entries[0].at - (times[n] - times[0]))).toBeLessThanOrEqual(isExact ? 0 : 200);
  });

  test('a window stays open for a click that is in flight', async ({ page, serve, timeline }) => {
    await page.goto(
      await serve({
        '/': `<button onclick="fetch('/api'); p.hidden = false">Go</button><p id=p hidden>Sent</p>`,
        '/api': ok,
      }),
    );
    const requests = await timeline.requests(page, '**/api');
    await Promise.all([page.getByText('Go').click(), expect(requests).toRunTimes(1)]);
    await page.evaluate('p.hidden = true');
    const [message] = await Promise.all([
      messageOf(() => expect(page.getByText('Sent')).not.toAppearWithin(1)),
      page.getByText('Go').click(),
    ]);
    expect(message).toContain('Received: visible after');
  });
});

onEachEngine(() => {
  test('order holds within one task of the page, and beside a route', async ({ page, serve, timeline }) => {
    await page.goto(await serve('<p id=a hidden>A</p><p id=b hidden>B</p><p id=c hidden>C</p>'));
    await page.route('**/api', (route) => route.fulfill({ body: 'ok' }));
    const [a, b, c] = await Promise.all(['#a', '#b', '#c'].map((id) => timeline.appearances(page.locator(id))));
    const [sent, answered] = [await timeline.requests(page, /api/g), await timeline.responses(page, '**/api')];
    await page.evaluate(`a.hidden = false; fetch('/api').then(() => (c.hidden = false)); b.hidden = false`);
    await expect([a, sent, b, answered, c]).toRunInOrder();
    await expect(c).toRunAfter(answered);
    await expect(b).not.toRunBefore(sent);
  });

  test('a context has the requests of all its pages, with navigations and redirects', async ({
    context,
    serve,
    timeline,
  }) => {
    const moved = (_, response) => response.writeHead(302, { location: '/api' }).end();
    const url = await serve({ '/': '<link rel=icon href=data:,><img src=/image>', '/moved': moved, '/api': ok });
    const [requests, responses] = [
      await timeline.requests(context, { name: 'all' }),
      await timeline.responses(context, async (each) => each.status() !== 404),
    ];
    const page = await context.newPage();
    await page.goto(url);
    await page.evaluate(`fetch('/moved').then((reply) => reply.text())`);
    expect([await pathsOf(requests), await pathsOf(responses)]).toEqual([
      ['/', '/image', '/moved', '/api'],
      ['/', '/moved', '/api'],
    ]);
  });

  test(
    'a request that Playwright has not reported leaves the result unknown',
    { tag: '@ci' },
    async ({ page, serve, timeline }) => {
      await page.goto(await serve({ '/': '', '/api': ok }));
      await page.evaluate(`const send = fetch, released = new Promise((resolve) => (window.release = resolve));
      window.fetch = (url) => released.then(() => send(url)); 0`);
      const [requests, others] = [await timeline.requests(page, '**/api'), await timeline.requests(page, '**/other')];
      await page.evaluate(`void (window.reply = fetch('/api').then((reply) => reply.text()))`);
      for (const assertion of [() => expect(requests).toRunTimes(0), () => expect(requests).not.toRunTimes(1)])
        expect(await messageOf(assertion)).toMatch(/Playwright has not reported the page's request for http.*\/api/);
      await expect(others).toRunTimes(0);
      await page.evaluate('release(), reply');
      await expect(requests).toRunTimes(1);
    },
  );

  test('a call that sends no request leaves the result known', { tag: '@ci' }, async ({ page, serve, timeline }) => {
    const policy = `<meta http-equiv=Content-Security-Policy content="connect-src data: blob:">`;
    await page.goto(await serve({ '/': policy, '/next': '' }));
    await page.evaluate(`const send = fetch; window.fetch = (url, options) =>
      url === '/mocked' ? Promise.resolve(new Response()) : url === '/left' ? new Promise(() => {}) : send(url, options); 0`);
    const requests = await timeline.requests(page, (request) => request.url().endsWith('/never'));
    await page.evaluate(`navigator.sendBeacon('/blocked?a=1#b');
      for (const isAsync of [true, false]) {
        try { const request = new XMLHttpRequest(); request.open('GET', '/blocked', isAsync); request.send(); } catch {}
      }
      Promise.allSettled([fetch('data:,a'), fetch(URL.createObjectURL(new Blob())), fetch('/blocked'), fetch('/mocked'),
        fetch('/aborted', { signal: AbortSignal.abort() })]).then(() => {})`);
    await expect(requests).toRunTimes(0);
    await page.evaluate(`void fetch('/left')`);
    await page.goto(new URL('/next', page.url()).href);
    await expect(requests).toRunTimes(0);
  });

  test('a page settles only after a request that began before the assertion, and beside a stream', async ({
    page,
    serve,
  }) => {
    let answer;
    const held = new Promise((resolve) => (answer = resolve));
    const stream = (_, response) => response.writeHead(200, { 'content-type': 'text/event-stream' }).write(':\n\n');
    await page.goto(
      await serve({ '/': '', '/stream': stream, '/slow': (_, response) => answer(() => response.end('ok')) }),
    );
    await page.evaluate(`new EventSource('/stream'); void fetch('/slow').then((reply) => reply.text())`);
    const end = await held;
    expect(await messageOf(() => expect(page).toSettleWithin(100, { quietFor: 50 }))).toMatch(
      /still busy[^]*GET http.*\/slow/,
    );
    (end as () => void)();
    await expect(page).toSettleWithin('30s', { quietFor: 50 });
  });
});

test('a glob follows baseURL, and a miss lists what did not match', async ({ browser, serve, timeline }) => {
  const page = await browser.newPage({ baseURL: await serve({ '/': '', '/api/save': ok }) });
  await page.goto('/');
  const [saves, typos] = [await timeline.requests(page, '/api/{save,load}'), await timeline.requests(page, '**/svae')];
  const broken = await timeline.requests(page, () => JSON.parse('{'));
  await page.evaluate(`fetch('/api/save').then((reply) => reply.text())`);
  await expect(saves).toRunTimes(1);
  expect(await messageOf(() => expect(typos).toRunTimes(1))).toMatch(
    /The last requests that did not match:[^]*- GET http.*\/api\/save/,
  );
  expect(await messageOf(() => expect(broken).toRunTimes(0))).toContain('JSON');
  await page.close();
});

onFakeClock('in flow mode', { mode: 'flow' }, () => {
  test("a response is dated after its server's sleep", async ({ page, serve, timeline }) => {
    await page.goto(await serve({ '/': '', '/api': (_, response) => void sleep(750).then(() => response.end()) }));
    const [requests, responses] = [await timeline.requests(page, '**/api'), await timeline.responses(page, '**/api')];
    await page.evaluate(`void fetch('/api')`);
    await expect(requests).toBeFollowedBy(responses, { min: 750, max: 750 });
  });

  test('a page and a locator settle when their animation ends, and an endless one is no reason to wait', async ({
    page,
    clock,
  }) => {
    await page.setContent(
      `<p id=p style="position: absolute; left: 0">Text</p><i id=spinner>*</i><script>spinner.animate({ opacity: 0 }, { duration: 300, iterations: Infinity })</script>`,
    );
    for (const subject of [page, page.getByText('Text')]) {
      await page.evaluate(`void p.animate({ left: '200px' }, 2000)`);
      const start = clock.now();
      await expect(subject).toSettleWithin(2000, { quietFor: 300 });
      expect(clock.now() - start).toBe(2300);
      await page.evaluate(`void p.animate({ left: '200px' }, 2000)`);
      await expect(subject).not.toSettleWithin(1999, { quietFor: 300 });
      await clock.runFor('1s');
    }
    expect(await messageOf(() => expect(page.getByText('Typo')).toSettleWithin(10))).toContain('no element');
  });
});

onFakeClock('beside a page on the real clock', { page: false }, () => {
  test('no gap is measured between two clocks', async ({ page, timeline }) => {
    const [requests, probe] = [await timeline.requests(page), timeline.probe('saved')];
    expect(await messageOf(() => expect(requests).not.toRunAfter(probe))).toContain(
      'is on the real clock, and "saved" on the fake one',
    );
  });
});

onFakeClock('with latency', { mode: 'flow', latency: { requests: [500, 500] } }, () => {
  test('a request that is made inside the window counts, though it is sent later', async ({
    page,
    serve,
    timeline,
  }) => {
    await page.goto(await serve({ '/': '', '/api': ok }));
    const [requests, start] = [await timeline.requests(page, '**/api'), timeline.mark('start')];
    await page.evaluate(`void setTimeout(() => fetch('/api'), 100)`);
    await expect(requests).toRunTimes(1, { within: 100 });
    await expect(requests).toRunAfter(start, { min: 100, max: 100 });
  });
});

test.describe('in skip mode', () => {
  test.use({ fakeClock: { mode: 'skip' } });

  test('a request that waits for real time to catch up counts', { tag: '@ci' }, async ({ page, backend, timeline }) => {
    const requests = await timeline.requests(page, /ms=0/);
    await page.waitForTimeout(2500);
    await page.evaluate(`void fetch('${backend}/?ms=0')`);
    await expect(requests).toRunTimes(1);
  });
});
