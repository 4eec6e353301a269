import { expect, test } from '../support/test';

/** The rows of a picture, each as "time | title detail". */
function rowsIn(picture: string) {
  let time = '';
  return picture.split('\n').flatMap((line) => {
    time = /text-anchor="end" y="\d+">([^<]*)<\/text><line/.exec(line)?.[1] ?? time;
    const parts = [...line.matchAll(/<tspan[^>]*>([^<]*)/g)].map(([, text]) => text);
    return parts.length > 0 ? `${time} | ${parts.join(' ')}` : [];
  });
}

test(
  'a failed assertion is drawn at the time of its failure, without colour codes',
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(String.raw`
    test.use({ fakeClock: true });
    test('\x1b[31mred\x1b[39m', async ({ timeline }) => {
      let state = 'open';
      setTimeout(() => (state = 'closed'), 3000);
      timeline.mark('\x1b[1mbold\x1b[22m');
      await expect(() => expect(state).toBe('open')).toKeepPassingFor('1m');
    });
    test('settles', ({ setTimeout }) => expect(setTimeout(3000)).toStayPendingFor('1m'));
    test('too soon', ({ setTimeout }) => expect(setTimeout(3000)).toTakeAtLeast('1m'));
    test('below the range', ({ setTimeout }) => expect(setTimeout(3000)).toResolveInTimeRange('1m', '2m'));
    test('negated', ({ setTimeout }) => expect(setTimeout(3000)).not.toResolveWithin('1m'));
    test('resolves', ({ setTimeout }) => expect(setTimeout(3000)).toRejectWithin('1m'));
    test('early value', ({ setInterval }) => expect(setInterval(3000)).toYieldEvery('1m'));
    test('at its bound', ({ setTimeout }) => expect(setTimeout(60_000)).toResolveWithin('3s'));`);
    expect(results).toHaveLength(8);
    for (const { title, picture } of results) {
      const ending = rowsIn(picture).filter((row) => /Failed:|the test ended/.test(row));
      expect(ending, title).toEqual([expect.stringMatching(/^3000ms \| Failed: /), '3000ms | the test ended']);
      expect(picture, title).not.toMatch(/\\u001b|\\n|\[\d+m/);
    }
    expect(results[0].picture).toContain('<title>red (fake clock)</title>');
    expect(rowsIn(results[0].picture)).toContain('0ms | bold marked');
  },
);

test("the picture shows the pages' requests", { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`
    test.use({ fakeClock: { mode: 'manual' } });
    test.beforeEach(async ({ page, setTimeout }) => {
      await page.route('http://localhost/**', async (route) => {
        const { pathname } = new URL(route.request().url());
        if (pathname === '/never') return;
        if (pathname === '/refused') return route.abort('connectionrefused');
        if (pathname === '/slow') await setTimeout(900);
        const body = pathname === '/' ? '<script src="/fine.js"></script><script src="/missing.js"></script>' : '';
        await route.fulfill({ status: pathname === '/missing.js' ? 404 : 200, contentType: 'text/html', body });
      });
      await page.goto('http://localhost/');
    });
    test('each kind', async ({ page, clock }) => {
      await page.evaluate(() => fetch('/refused').catch(() => {}));
      await page.evaluate(() => {
        setTimeout(() => fetch('/slow?q=a&b', { method: 'POST' }), 100);
        setTimeout(() => fetch('/never'), 200);
      });
      await clock.runFor(2000);
      expect(1).toBe(2);
    });
    test('many', async ({ page }) => {
      await page.evaluate(async () => { for (let n = 0; n < 60; n++) await fetch('/poll/' + n); });
      expect(1).toBe(2);
    });
    test.describe(() => {
      test.use({ fakeClock: { mode: 'manual', latency: 50 } });
      test('late', async ({ page, clock }) => {
        await page.evaluate(() => void fetch('/late'));
        await clock.runFor(100);
        expect(1).toBe(2);
      });
    });`);
  const [eachKind, many, late] = results.map(({ picture }) =>
    rowsIn(picture).filter((row) => /GET|POST|request/.test(row)),
  );
  expect(eachKind).toEqual([
    '0ms | GET / sent to localhost, status 200',
    '0ms | GET /missing.js sent to localhost, status 404',
    expect.stringMatching(/^0ms \| GET \/refused sent to localhost, failed with /),
    '100ms | POST /slow?q=a&amp;b sent to localhost',
    '200ms | GET /never sent to localhost',
    '1000ms | POST /slow?q=a&amp;b status 200 after 900ms',
    '2000ms | GET /never pending',
  ]);
  expect(many).toHaveLength(51);
  expect(many.slice(-2)).toEqual(['0ms | GET /poll/59 sent to localhost, status 200', '0ms | 12 requests left out']);
  expect(late.filter((row) => row.includes('/late'))).toEqual([
    '0ms | GET /late made, 50ms late',
    '50ms | GET /late received',
  ]);
});
