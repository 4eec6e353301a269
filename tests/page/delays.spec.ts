import { realSleep, runInPage } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

onBothClocks({}, ({ isFake }) => {
  const LONG = isFake ? 600_000 : 300;
  const run = async (page, code) => {
    const { value, took } = await runInPage(page, code, isFake ? '1h' : '30s');
    expect(isFake ? took === LONG : took > LONG - 20, `it took ${took} ms`).toBe(true);
    return value;
  };

  test('the delay of postTask, and its signal', async ({ page, serve }) => {
    await page.goto(await serve('<body>'));
    const code = `const aborter = new TaskController(); const aborted = scheduler.postTask(() => 'ran', { delay: ${LONG}, signal: aborter.signal }).catch(String);
      aborter.abort('stopped'); return [await aborted, await scheduler.postTask(() => 'ran', { delay: ${LONG} })]`;
    expect(await run(page, code)).toEqual(['stopped', 'ran']);
  });

  test('the timeout of an XHR, which may be used again', async ({ page, serve }) => {
    await page.goto(await serve({ '/': '<body>', '/silent': () => {} }));
    const code = `const request = new XMLHttpRequest(), seen = [];
      for (const type of ['load', 'abort', 'error', 'timeout']) request.addEventListener(type, () => seen.push(type));
      request.timeout = ${LONG};
      for (const url of ['/silent', '/']) { request.open('GET', url); request.send(); await next(request, 'loadend'); request.timeout = 0; }
      return seen`;
    expect(await run(page, code)).toEqual(['timeout', 'load']);
  });

  test('an EventSource reads its stream, retries, and gives up', async ({ page, serve }) => {
    const events = ({ headers }, response) => {
      if (headers['last-event-id'] === '7') return response.writeHead(204).end();
      response.setHeader('content-type', 'text/event-stream');
      response.end(`\ufeff: note\r\nretry: ${LONG}\rdata:a\ndata:  b\n\nevent: price\nid: 7\ndata\n\ndata: cut off`);
    };
    await page.goto(await serve({ '/': '<body>', '/events': events }));
    const code = `const source = new EventSource('/events'), seen = [source.readyState, source instanceof EventSource, EventSource.CLOSED];
      source.onopen = source.onerror = ({ type }) => seen.push(type + source.readyState);
      for (const type of ['message', 'price']) source.addEventListener(type, (e) => seen.push([e.type, e.data, e.lastEventId, e.origin === origin]));
      await next(source, 'error'); await next(source, 'error'); return seen`;
    expect(await run(page, code)).toEqual([
      0,
      true,
      2,
      'open1',
      ['message', 'a\n b', '', true],
      ['price', '', '7', true],
      'error0',
      'error2',
    ]);
  });
});

const HOUR = 3_600_000;
const inAnHour = () => new Date(Date.now() + HOUR).toUTCString();

for (const now of ['2015-03-01T00:00:00Z', '2040-03-01T00:00:00Z']) {
  onFakeClock(`cookies, from ${now}`, { now, mode: 'manual' }, () => {
    const ROUTES = {
      '/': '<body>',
      '/max-age': (_, response) => response.setHeader('set-cookie', 'a=1; HttpOnly; Max-Age=3600').end(),
      '/expires': (_, response) => response.setHeader('set-cookie', `a=1; HttpOnly; Expires=${inAnHour()}`).end(),
      '/sent': ({ headers }, response) => response.end(headers.cookie),
    };
    const ways = {
      "a response's Max-Age": (page) => page.evaluate(`fetch('/max-age').then(() => {})`),
      "a response's Expires": (page) => page.evaluate(`fetch('/expires').then(() => {})`),
      "a mock's Expires": async (page) => {
        await page.route('**/mock', (route) =>
          route.fulfill({ headers: { 'set-cookie': `a=1; Expires=${inAnHour()}` } }),
        );
        await page.evaluate(`fetch('/mock').then(() => {})`);
      },
      "a script's Expires": (page) => page.evaluate(`document.cookie = 'a=1; expires=${inAnHour()}'`),
      addCookies: (page) =>
        page.context().addCookies([{ name: 'a', value: '1', url: page.url(), expires: (Date.now() + HOUR) / 1000 }]),
      'an API request': (page) => page.request.get(`${page.url()}max-age`),
    };
    for (const [name, set] of Object.entries(ways)) {
      // Firefox turns a cookie that a mock sets into a session cookie.
      const tag = name.includes('mock') ? '@chromium' : [];
      test(`a cookie that is set by ${name} expires on time`, { tag }, async ({ page, clock, serve }) => {
        const sent = () => page.evaluate(`fetch('/sent').then((response) => response.text())`);
        await page.goto(await serve(ROUTES));
        await set(page);
        await clock.runFor(HOUR - 1);
        expect(await sent()).toBe('a=1');
        await clock.runFor(1);
        expect(await sent()).toBe('');
      });
    }
  });
}

onFakeClock('a cookie that is set as the page leaves', { mode: 'manual', now: '2040-01-01T00:00:00.800Z' }, () => {
  const LEAVE = `document.cookie = 'a=1; expires=Sun, 01 Jan 2040 00:01:00 GMT'; location = '/next'`;

  for (const realMs of [0, 2500]) {
    test(`ends at its very date, if the next document takes ${realMs} ms`, async ({ page, clock, serve }) => {
      const next = (_, response) => void realSleep(realMs).then(() => response.end('Next'));
      await page.goto(await serve({ '/': `<button onclick="${LEAVE}">`, '/next': next }));
      await page.getByRole('button').click();
      await page.waitForURL('**/next');
      await clock.runFor(59_199);
      expect(await page.evaluate('[document.cookie, window.name]')).toEqual(['a=1', '']);
      await clock.runFor(1);
      expect(await page.evaluate('document.cookie')).toBe('');
    });
  }

  test('can be set again with the same lifetime, after time has moved', async ({ page, clock, serve }) => {
    let onAsked;
    const asked = new Promise((resolve) => (onAsked = resolve));
    const next = (_, response) => {
      onAsked();
      setTimeout(() => response.setHeader('set-cookie', 'a=2; Max-Age=60').end('Next'), 30_000);
    };
    await page.goto(await serve({ '/': `<button onclick="${LEAVE}">`, '/next': next }));
    await page.getByRole('button').click({ noWaitAfter: true });
    await asked;
    await clock.runFor('30s');
    await page.waitForURL('**/next');
    await clock.runFor('59s');
    expect(await page.evaluate('document.cookie')).toBe('a=2');
  });

  test('can be set again by the next document', async ({ page, clock, serve }) => {
    const next = (_, response) => response.setHeader('set-cookie', 'a=2; Max-Age=3600').end('Next');
    await page.goto(await serve({ '/': `<button onclick="${LEAVE}">`, '/next': next }));
    await page.getByRole('button').click();
    await page.waitForURL('**/next');
    await clock.runFor('59m');
    expect(await page.evaluate('document.cookie')).toBe('a=2');
  });
});

onFakeClock('cookies', { mode: 'manual' }, () => {
  test('a cookie that is set again lives on, and setting the date ends it', async ({ page, clock, serve }) => {
    await page.goto(await serve('<body>'));
    for (let round = 0; round < 2; round++) {
      await page.evaluate(`document.cookie = 'a=1; max-age=3600'; document.cookie = 'session=1'`);
      await clock.runFor('40m');
    }
    expect(await page.evaluate(`document.cookie.split('; ').sort()`)).toEqual(['a=1', 'session=1']);
    await clock.setSystemTime(2 * HOUR);
    expect(await page.evaluate('document.cookie')).toBe('session=1');
  });

  test('real time does not end a cookie', { tag: '@slow' }, async ({ page, clock, serve }) => {
    await page.goto(await serve('<body>'));
    await page.evaluate(`document.cookie = 'a=1; max-age=4'`);
    await clock.runFor(1);
    await realSleep(4500);
    expect(await page.evaluate('document.cookie')).toBe('a=1');
  });
});
