import { once } from 'node:events';
import http from 'node:http';
import { WebSocket } from 'ws';
import { inOtherProcess } from '../support/backend';
import { realSleep, runInPage } from '../support/helpers';
import { expect, onFakeClock } from '../support/test';
import { isReal, json, newId, NOW, startApp, test } from './app';

onFakeClock('the mark', { now: NOW, server: true }, () => {
  test('stays beside a custom user agent', async ({ page }) => {
    await page.setExtraHTTPHeaders({ 'user-agent': 'Robot' });
    expect(await json(page.goto('/now'))).toBe(NOW);
  });

  test('does not follow a redirect to a server that is not listed', { tag: '@local' }, async ({ request }) => {
    const other = await startApp({ preload: '' });
    const [headers] = await json(request.get(`/redirect?url=${other.url}/headers`)).finally(other.stop);
    expect(Object.keys(headers)).not.toContain('playwright-timers');
  });
});

for (const framework of ['http', 'express', 'fastify'] as const) {
  onFakeClock(framework, { now: NOW, server: true }, () => {
    test.use({ framework });

    test('every client gets the date of the test', async ({ page, request, baseURL, clock }) => {
      await clock.runFor('1d');
      const navigation = (await page.goto('/now'))!;
      const [byHttp] = await once(http.get(`${baseURL}/now`), 'response');
      const inPage = await page.evaluate(async () => {
        const xhr = new XMLHttpRequest();
        xhr.open('GET', '/now', false);
        xhr.send();
        return [Number(xhr.responseText), await (await fetch('/now')).json()];
      });
      const others = [
        navigation,
        request.get('/now'),
        request.post('/now', { data: { text: 'x'.repeat(50_000) } }),
        page.request.get('/now'),
        fetch(`${baseURL}/now`),
      ];
      const dates = [...inPage, Number(await byHttp.toArray()), ...(await Promise.all(others.map(json)))];
      expect(dates).toEqual(dates.map(() => NOW + 86_400_000));
      expect(navigation.headers().date).toBe('Sun, 02 Mar 2031 09:00:00 GMT');
    });

    test('a token and a session expire to the millisecond', async ({ request, clock }) => {
      const [id, token] = [newId(), await json(request.get('/token'))];
      await clock.runFor('30m');
      await request.get(`/signIn?id=${id}`);
      const ask = () =>
        Promise.all([`/verify?token=${token}`, `/isSignedIn?id=${id}`].map((url) => json(request.get(url))));
      await clock.runFor(1_800_000 - 1);
      expect(await ask()).toEqual(['valid', true]);
      await clock.runFor(1);
      expect(await ask()).toEqual(['TokenExpiredError', false]);
    });

    test('a sleep passes by itself, and real work beats its timeout', async ({ request, baseURL }) => {
      expect(await json(request.get('/sleep?ms=90000'))).toBe(NOW + 90_000);
      expect(await json(fetch(`${baseURL}/sleep?ms=10000`))).toBe(NOW + 100_000);
      expect(await json(request.get('/hash'))).toBe('work');
    });
  });
}

onFakeClock('manual mode', { now: NOW, server: true, mode: 'manual' }, () => {
  test('a job runs on time, and an interval runs for a day', async ({ request, clock }) => {
    const [job, counter] = [newId(), newId()];
    await request.get(`/start?id=${job}&ms=600000`);
    await request.get(`/count?id=${counter}&ms=10000`);
    await clock.runFor(599_999);
    expect(await json(request.get(`/state?id=${job}`))).toBe(null);
    await clock.runTo(NOW + 86_400_000);
    expect(await json(request.get(`/state?id=${job}`))).toBe(NOW + 600_000);
    expect(await json(request.get(`/state?id=${counter}`))).toBe(8640);
  });

  test('next, runAll and fastForward count its timers', async ({ request, clock }) => {
    const counter = newId();
    for (const ms of [100, 5000]) await request.get(`/start?id=${newId()}&ms=${ms}`);
    await request.get(`/count?id=${counter}&ms=1000`);
    await clock.next();
    expect(clock.now()).toBe(NOW + 100);
    await clock.runAll();
    expect(clock.now()).toBe(NOW + 5000);
    await clock.fastForward('1h');
    expect(await json(request.get(`/state?id=${counter}`))).toBe(6);
  });

  test('a request that was made before an advance sleeps through it', async ({ request, baseURL, clock }) => {
    const answers = [request.get('/sleep?ms=1000'), fetch(`${baseURL}/sleep?ms=2000`)].map(async (each) => [
      await json(each),
      Date.now(),
    ]);
    await clock.runFor('1h');
    expect(await Promise.all(answers)).toEqual([1000, 2000].map((ms) => [NOW + ms, NOW + ms]));
  });

  test('a date that is set or fixed reaches it', async ({ request, clock }) => {
    await clock.setSystemTime(5000);
    expect(await json(request.get('/now'))).toBe(5000);
    await clock.setFixedTime(7000);
    await clock.runFor('1h');
    expect(await json(request.get('/now'))).toBe(7000);
  });

  test('its own background work stays real', async ({ request }) => {
    await request.get('/now');
    await realSleep(50);
    expect(isReal(await json(request.get('/background')))).toBe(true);
  });

  test.describe(() => {
    test.use({ framework: 'express' });
    test('a rate limit resets', async ({ request, clock }) => {
      const id = newId();
      const status = async () => (await request.get(`/limited?id=${id}`)).status();
      expect([await status(), await status()]).toEqual([200, 429]);
      await clock.runFor(59_999);
      expect(await status()).toBe(429);
      await clock.runFor(1);
      expect(await status()).toBe(200);
    });
  });
});

onFakeClock('with a page', { now: NOW, server: true }, () => {
  test('timers in the page and the server add up', async ({ page }) => {
    await page.goto('/');
    const code = `await wait(300); return await (await fetch('/sleep?ms=90000', { signal: AbortSignal.timeout(90001) })).json()`;
    expect(await runInPage(page, code, '1h')).toEqual({ value: NOW + 90_310, took: 90_300 });
  });

  test('a WebSocket carries the clock, from the page and from Node', async ({ page, baseURL }) => {
    await page.goto('/');
    const code = `const socket = new WebSocket('/'), dates = [];
      await next(socket, 'open');
      for (let n = 0; n < 12; n++) { await wait(1000); socket.send('4000'); dates.push((await next(socket, 'message')).data - Date.now()); }
      socket.close();
      return dates;`;
    expect(await runInPage(page, code, '1h')).toEqual({ value: Array(12).fill(0), took: 60_000 });

    const socket = new WebSocket(baseURL!);
    await once(socket, 'open');
    for (let n = 1; n <= 12; n++) {
      socket.send('4000');
      expect([Number((await once(socket, 'message'))[0]), Date.now()]).toEqual(Array(2).fill(NOW + 60_010 + 4000 * n));
    }
    socket.close();
  });

  test('neither the server nor the page sees the mark, and another origin needs no preflight', async ({
    page,
    request,
    serve,
    baseURL,
  }) => {
    await page.goto(await serve('<body>'));
    const [userAgent, headers] = await page.evaluate(
      async (url) => [navigator.userAgent, await (await fetch(`${url}/headers`)).json()],
      baseURL,
    );
    expect(headers[0]['user-agent']).toBe(userAgent);
    expect(JSON.stringify([headers, await json(request.get('/headers'))])).not.toContain('playwright-timers');
    expect(await page.evaluate(async (url) => await (await fetch(`${url}/now`)).json(), baseURL)).toBe(NOW);
  });

  test.describe('a context from before the test', () => {
    let older;
    test.beforeAll(async ({ browser }) => void (older = await browser.newPage()));
    test.afterAll(() => older.close());
    test('carries the clock once it is attached', { tag: '@local' }, async ({ clock, baseURL }) => {
      await clock.attach(older.context());
      expect(await json(older.goto(`${baseURL}/now`))).toBe(NOW);
    });
  });
});

onFakeClock('a pooled connection', { now: NOW, server: true }, () => {
  test.describe.configure({ mode: 'serial' });
  let database;
  test.beforeAll(async () => {
    database = await inOtherProcess(() => {
      const server = require('node:net').createServer((socket) =>
        socket.on('error', () => {}).on('data', (ms) => setTimeout(() => socket.write('row'), Number(ms))),
      );
      server.listen(0, '127.0.0.1', () => console.log(String(server.address().port)));
    });
  });
  test.afterAll(() => database.stop());
  let app;
  test.use({ baseURL: async ({}, use) => await use(app?.url) });
  test.beforeAll(async () => void (app = await startApp()));
  test.afterAll(() => app.stop());

  for (const year of [2040, 2050]) {
    test(`calls back on the clock of ${year}, before its timeout`, async ({ request, clock }) => {
      await clock.setSystemTime(Date.UTC(year));
      expect(await json(request.get(`/query?port=${database.line}`))).toBe(Date.UTC(year));
      expect(await json(request.get(`/slowQuery?port=${database.line}`))).toBe('work');
    });
  }
});

test.describe.serial('what a test leaves', () => {
  const [job, sleeper] = [newId(), newId()];
  onFakeClock('first', { now: NOW, server: true, mode: 'manual' }, () => {
    test('is pending at its end', async ({ request }) => {
      await request.get(`/start?id=${job}&ms=200`);
      await request.get(`/abortable?id=${sleeper}`);
      await realSleep(400);
      expect(await json(request.get(`/state?id=${job}`))).toBe(null);
    });
  });
  test('goes on in real time', async ({ request }) => {
    await expect.poll(async () => isReal(await json(request.get(`/state?id=${job}`)))).toBe(true);
    await request.get(`/abort?id=${sleeper}`);
    expect(await json(request.get(`/state?id=${sleeper}`))).toBe('AbortError');
  });
});

test.describe('two servers', () => {
  const withBoth = (listsBoth: boolean) =>
    test.extend({
      fakeClock: async ({ apps }, use) =>
        await use({ now: NOW, server: [await apps('http'), ...(listsBoth ? [await apps('fastify')] : [])] }),
    });

  for (const client of ['fetch', 'http']) {
    withBoth(true)(`a listed one passes the clock on by ${client}`, async ({ request, apps }) => {
      expect(await json(request.get(`/${client}?url=${await apps('fastify')}/sleep?ms=60000`))).toBe(NOW + 60_000);
      expect(Date.now()).toBe(NOW + 60_000);
    });
  }

  withBoth(false)('one that is not listed stays real, though it has the preload', async ({ page, request, apps }) => {
    const other = `${await apps('fastify')}/now`;
    const dates = await Promise.all(
      [page.goto(other), request.get(other), request.get(`/http?url=${other}`)].map(json),
    );
    expect(dates.map(isReal)).toEqual([true, true, true]);
  });
});

onFakeClock('latency', { now: NOW, server: true, latency: 300 }, () => {
  test(`adds to the server's own time`, async ({ page }) => {
    await page.goto('/now');
    const code = `return await (await fetch('/sleep?ms=5000')).json()`;
    expect(await runInPage(page, code)).toEqual({ value: NOW + 10 + 5000, took: 5300 });
  });
});
