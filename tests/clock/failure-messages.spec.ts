import { expect, test } from '../support/test';

const messagesByTitle = (results): Record<string, string> =>
  Object.fromEntries(results.map(({ title, message }) => [title, message]));

test('a failure stays one error, which lists the pending timers once', { tag: '@ci' }, async ({ runSpec }) => {
  const { results, output } = await runSpec(`
    test.use({ fakeClock: true });
    test.beforeEach(() => void setTimeout(() => {}, 700).unref());
    test('a timing matcher', () => expect(new Promise(() => {})).toResolveWithin(100));
    test('another matcher', () => expect(1).toBe(2));
    test('not an Error', () => { throw 'a string'; });`);
  expect(results).toHaveLength(3);
  for (const { title, errors, message } of results) {
    expect(errors, title).toHaveLength(1);
    expect(message.match(/Pending timers:\n {2}- timeout of 700ms/g), title).toHaveLength(1);
    expect(message.match(/Time was virtual when the test failed/g), title).toHaveLength(1);
  }
  expect(results[1].errors[0].location.line).toBe(5);
  expect(output.match(/Pending timers:/g)).toHaveLength(3);
});

test('a timing matcher that failed gets no advice on moving time', { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`
    test('changes', async ({ page, clock }) => {
      await page.setContent('<script>setInterval(() => (document.title = "Changed"), 3000)</script>');
      await expect(() => expect(page).toHaveTitle('')).toKeepPassingFor('1m');
    });`);
  expect(results[0].message).toMatch(/failed after 3000ms.*Time was virtual/s);
  expect(results[0].message).not.toContain('What to do');
});

test(
  'a service is blamed only if the clock has left the service behind',
  { tag: '@ci' },
  async ({ runSpec, backend }) => {
    const { host } = new URL(backend);
    const { results } = await runSpec(`
    import http from 'node:http';
    // An expected failure keeps its worker, and so its browser.
    test.beforeEach(() => test.fail());
    const inMode = (fakeClock, title, body) => test.describe(() => { test.use({ fakeClock }); test(title, body); });
    const jumpAndFail = async ({ request, clock }) => {
      await request.get('${backend}/?ms=0');
      await clock.fastForward('1h');
      expect(1).toBe(2);
    };
    for (const mode of ['auto', 'manual', 'flow', 'skip', 'real']) inMode({ mode }, mode, jumpAndFail);
    inMode({ timeless: ['${backend}/reload'] }, 'one timeless path', jumpAndFail);
    inMode({ now: 0 }, 'another date', async () => expect((await fetch('${backend}/?ms=0')).ok).toBe(false));
    inMode({ mode: 'manual' }, 'unanswered', async ({ page, clock }) => {
      await page.route('http://localhost/', (route) => route.fulfill({ body: 'Hi' }));
      await page.goto('http://localhost/');
      await clock.fastForward('1h');
      await Promise.all([page.waitForRequest('**/never'), page.evaluate(() => void fetch('${backend}/never').catch(() => {}))]);
      expect(1).toBe(2);
    });

    inMode({ timeless: ['${host}'] }, 'not: timeless', jumpAndFail);
    inMode({ mode: 'flow' }, 'not: no jump', async () => expect((await fetch('${backend}/?ms=0')).ok).toBe(false));
    inMode({ mode: 'flow' }, 'not: strict mode', async ({ page }) => {
      await page.request.get('${backend}/?ms=0');
      await page.setContent('<p>a</p><p>b</p>');
      await page.waitForTimeout(5000);
      await page.locator('p').click();
    });
    inMode({ mode: 'flow' }, 'not: mocks and a server in this process', async ({ page, clock }) => {
      const server = http.createServer((_, response) => response.end('Hi')).listen(0).unref();
      await page.routeWebSocket('**/socket', () => {});
      await page.route('**/never', () => {});
      await page.goto('http://localhost:' + server.address().port);
      await page.evaluate(() => void (new WebSocket('ws://${host}/socket'), fetch('${backend}/never')));
      await clock.fastForward('1h');
      expect(1).toBe(2);
    });`);
    const said = messagesByTitle(results);
    expect(results).toHaveLength(12);
    for (const [title, message] of Object.entries(said)) {
      expect(message, title).toContain('Time was virtual when the test failed');
      if (title.startsWith('not: ')) expect.soft(message, title).not.toContain('What to do');
      else expect.soft(message, title).toMatch(new RegExp(`- ${host} is not on the clock, .*fakeClock.server`));
    }
    expect(said.flow).toMatch(/did not see the 1h that the clock jumped.*use mode: 'skip'/s);
    expect(said.skip).not.toContain("use mode: 'skip'");
    expect(said['another date']).toContain("did not see the clock's date");
  },
);

test("an error from a matcher's own Playwright call names no private method", { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`
    for (const fakeClock of [false, true]) test.describe(String(fakeClock), () => {
      test.use({ fakeClock });
      test('two elements', async ({ page }) => {
        await page.setContent('<p>a</p><p>b</p>');
        await expect(page.locator('p')).toAppearWithin(100);
      });
    });`);
  expect(results).toHaveLength(2);
  for (const { message } of results) expect(message).toMatch(/^(Error: )*strict mode violation: locator\('p'\)/);
});

test('a timeout blames clock.hold() only if the test has called it', { tag: '@ci' }, async ({ runSpec }) => {
  const { results, statuses } = await runSpec(`
    test.use({ fakeClock: { mode: 'flow' } });
    test('a wait that has used up its timeout', async ({ page, clock }) => {
      await clock.hold(async () => {});
      await page.setContent('<script>setTimeout(() => {}, 3_600_000)</script>');
      // The wait uses up its timeout on the clock at once. Flow mode then holds time until Playwright gives up too.
      setTimeout(() => test.setTimeout(5000), 29_999);
      await page.getByText('Never').waitFor({ timeout: 30_000 });
    });`);
  expect(statuses).toEqual(['timedOut']);
  expect(results[0].message).not.toContain('clock.hold()');
});
