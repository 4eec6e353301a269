import { after, runInPage } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

const echo = (request, response) => response.setHeader('x-echo', 'yes').end(request.url);
const PAGES = { '/': '<body>', '/a': echo, '/b': echo };
const LATENCY = 400;

/** Sends a request, and returns all that the page can see of it at each event. */
const watchXhr = (url, steps = '') => `
  const xhr = new XMLHttpRequest(), seen = [];
  const look = (type) => seen.push([type, xhr.readyState, xhr.status, xhr.getResponseHeader('x-echo'), [2, 3].includes(xhr.readyState) ? '' : xhr.response].join());
  for (const type of ['readystatechange', 'loadstart', 'progress', 'load', 'error', 'abort', 'timeout', 'loadend']) xhr['on' + type] = () => look(type);
  xhr.open('GET', '${url}');
  xhr.send();
  await wait(50);
  look('meanwhile');
  const ended = next(xhr, 'loadend');
  ${steps};
  await ended;
  await wait(0);
  look('after');
  // Only Firefox sends a progress event when a request fails.
  return seen.filter((each) => !each.startsWith('progress,1'));`;
const BEFORE = ['readystatechange,1,0,,', 'loadstart,1,0,,', 'meanwhile,1,0,,'];
const cutBy = (type, last = 4) => [
  ...BEFORE,
  ...['readystatechange', type, 'loadend'].map((each) => `${each},4,0,,`),
  `after,${last},0,,`,
];
const answeredWith = (text) => [
  ...BEFORE,
  'readystatechange,2,200,yes,',
  ...['readystatechange', 'progress'].map((type) => `${type},3,200,yes,`),
  ...['readystatechange', 'load', 'loadend', 'after'].map((type) => `${type},4,200,yes,${text}`),
];

// On the real clock, the server delays its response instead.
onBothClocks({ latency: LATENCY }, ({ isFake }) => {
  const late = (answer) => (request, response) =>
    isFake ? answer(request, response) : setTimeout(answer, 2000, request, response);
  const routes = {
    '/': '<body>',
    '/a': late(echo),
    '/broken': late((_, response) => response.setHeader('location', 'nowhere:').writeHead(302).end()),
  };
  const cases: [string, string, unknown, number][] = [
    ['an answered XHR', watchXhr('/a'), answeredWith('/a'), LATENCY],
    ['a failed XHR', watchXhr('/broken'), cutBy('error'), LATENCY],
    ['an aborted XHR', watchXhr('/a', 'xhr.abort()'), cutBy('abort', 0), 50],
    ['an XHR that times out', watchXhr('/a', 'xhr.timeout = 399'), cutBy('timeout'), 399],
    [
      'an XHR that is opened again',
      watchXhr('/a', `xhr.open('GET', '/a?again'); xhr.send()`),
      [...BEFORE, 'loadstart,1,0,,', ...answeredWith('/a?again').slice(BEFORE.length)],
      50 + LATENCY,
    ],
    ['an answered fetch', `return await (await fetch('/a')).text()`, '/a', LATENCY],
    ['a failed fetch', `return await fetch('/broken').catch((error) => error.name)`, 'TypeError', LATENCY],
    [
      'a fetch that times out',
      `return await fetch(new Request('/a', { signal: AbortSignal.timeout(399) })).catch((error) => error.name)`,
      'TimeoutError',
      399,
    ],
    [
      'a fetch that was aborted first',
      `return await fetch('/a', { signal: AbortSignal.abort('no') }).catch(String)`,
      'no',
      0,
    ],
    ['a data URL', `return await (await fetch('data:,near')).text()`, 'near', 0],
  ];
  for (const [title, code, value, took] of cases) {
    test(`${title} is as with a slow server`, async ({ page, serve }) => {
      await page.goto(await serve(routes));
      expect(await runInPage(page, code)).toEqual({ value, took: isFake ? took : expect.any(Number) });
    });
  }
});

onFakeClock('a fixed latency', { latency: LATENCY }, () => {
  test('adds to the time of a route, which sees the request at once', async ({ page, serve, setTimeout }) => {
    let seenAt;
    await page.route('**/slow', async (route) => {
      seenAt = Date.now();
      await setTimeout(1000);
      await route.fulfill({ body: 'routed' });
    });
    await page.route('**/refused', (route) => route.abort());
    await page.goto(await serve(PAGES));
    const code = `await fetch('/refused').catch(() => {}); return await (await fetch('/slow')).text()`;
    expect(await runInPage(page, code)).toEqual({ value: 'routed', took: 2 * LATENCY + 1000 });
    expect(seenAt).toBe(10 + LATENCY);
  });

  test('answers that are due together come in the order of their requests', async ({ page, serve, backend }) => {
    await page.goto(await serve(PAGES));
    const code = `const order = []; await Promise.all([300, 150, 0].map((ms) => fetch('${backend}/?ms=' + ms).then(() => order.push(ms)))); return order`;
    expect(await runInPage(page, code)).toEqual({ value: [300, 150, 0], took: LATENCY });
  });

  test('an answer is a pending timer, which runAll delivers', async ({ page, serve, clock }) => {
    await page.goto(await serve({ ...PAGES, '/': after(0, `document.title = await (await fetch('/a')).text()`) }));
    await clock.runAll();
    expect([await page.title(), Date.now()]).toEqual(['/a', LATENCY]);
  });
});

onFakeClock('latency in flow mode', { mode: 'flow', latency: '2s' }, () => {
  test('the network is idle only once the page has its answers', { tag: '@local' }, async ({ page, serve }) => {
    const html = after(0, `await fetch('/a'); document.title = await (await fetch('/b')).text()`);
    await page.goto(await serve({ ...PAGES, '/': html }), { waitUntil: 'networkidle' });
    expect(await page.title()).toBe('/b');
  });
});

onFakeClock('a range of latencies', { latency: [1, 1000], seed: -7 }, () => {
  const delaysOf = (urls) => `
    const start = performance.now();
    const time = async (url) => [url.split('&')[0], await fetch(url).then(() => performance.now() - start)];
    return Object.fromEntries(await Promise.all(${JSON.stringify(urls)}.map(time)))`;

  test(
    'a delay depends neither on the order of requests, nor on ports or ids',
    { tag: '@ci' },
    async ({ page, serve }) => {
      const urls = () => Array.from({ length: 30 }, (_, n) => `/a?q=${n}&id=${crypto.randomUUID()}`);
      await page.goto(await serve(PAGES));
      const { value } = await runInPage(page, delaysOf(urls()));
      await page.goto(await serve(PAGES));
      expect((await runInPage(page, delaysOf(urls().reverse()))).value).toEqual(value);
      expect(new Set(Object.values(value)).size).toBeGreaterThan(25);
    },
  );
});

onFakeClock('a narrow range', { latency: ['1ms', 3] }, () => {
  test('draws every whole delay in the range, and no other', async ({ page, serve }) => {
    await page.goto(await serve(PAGES));
    const code = `const start = performance.now();
      return await Promise.all(Array.from({ length: 60 }, () => fetch('/a').then(() => performance.now() - start)))`;
    expect(new Set((await runInPage(page, code)).value)).toEqual(new Set([1, 2, 3]));
  });
});

test('a failure lists the seed and the delays, and its picture has bars', { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`
    test.use({ fakeClock: { latency: [100, 900], seed: 48151 } });
    test('fails', async ({ page, clock }) => {
      await page.route('**/*', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
      await page.goto('http://localhost/');
      await page.evaluate(() => void fetch('/first', { method: 'post' }));
      await clock.runFor(900);
      await page.evaluate(() => void fetch('/second?<b>'));
      await clock.runFor(1);
      expect(1).toBe(2);
    });`);
  const [{ message, picture }] = results;
  expect(message).toContain('Latency was drawn from 100ms to 900ms. For the same delays again, add seed: 48151');
  expect(message).toMatch(/POST \/first: (\d+)ms late, made at 0ms, received at \1ms/);
  expect(message).toMatch(/GET \/second\?%3Cb%3E: \d+ms late, made at 900ms, no response yet/);
  expect(message).toContain('at the latency of GET /second');
  expect(picture.match(/<rect [^>]*width="7"/g)).toHaveLength(2);
});

test('each repeat has its own seed, and a retry keeps it', { tag: '@ci' }, async ({ runSpec }) => {
  const source = `test.use({ fakeClock: { latency: [1, 9] } }); test('fails', () => expect(1).toBe(2));`;
  const { output } = await runSpec(source, { config: { repeatEach: 2, retries: 1 } });
  const [first, retry, second, secondRetry] = [...output.matchAll(/add seed: (\d+)/g)].map(([, seed]) => seed);
  expect([retry, secondRetry]).toEqual([first, second]);
  expect(second).not.toBe(first);
});

test('a bad range or seed is refused by name', { tag: '@ci' }, async ({ runSpec }) => {
  const refusals = {
    'latency: [9, 1]': 'fakeClock.latency must be [min, max], but is [ 9, 1 ]. Put the shorter delay first.',
    'latency: [1, 2, 3]': 'fakeClock.latency must be a duration or [min, max], but is [ 1, 2, 3 ].',
    'latency: [1, Infinity]': 'fakeClock.latency[1] must be finite',
    'latency: -1': 'fakeClock.latency must be a duration of zero or more, but is -1.',
    'seed: 1.5': 'fakeClock.seed must be an integer, such as one that a failure printed, but is 1.5.',
    'seed: "7"': 'fakeClock.seed must be an integer',
  };
  const source = Object.keys(refusals).map(
    (option, index) => `test.describe(() => { test.use({ fakeClock: { ${option} } }); test('${index}', () => {}); });`,
  );
  const { results } = await runSpec(source.join('\n'));
  expect(results.map(({ message }) => message)).toEqual(
    Object.values(refusals).map((text) => expect.stringContaining(text)),
  );
});
