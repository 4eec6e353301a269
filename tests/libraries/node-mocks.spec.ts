// A mocking library patches the whole process, so each library is tested in a child run of its own.
import { expect, test } from '../support/test';

const COMMON = `
  import http from 'node:http';
  const realNow = performance.now.bind(performance);
  const clients = {
    fetch: (url) => fetch(url).then((response) => response.text()),
    http: (url) => new Promise((resolve) => http.get(url, (response) => response.once('data', (data) => resolve(String(data))))),
  };
  const race = (work) => Promise.race([work, new Promise((resolve) => setTimeout(resolve, 30_000, 'timeout').unref())]);
  const URL = 'http://127.0.0.1:9/mocked';`;

const MOCKS = {
  nock: `import nock from 'nock'; nock.disableNetConnect(); const mock = (ms) => nock('http://127.0.0.1:9').get('/mocked').delay(ms).reply(200, 'mocked');`,
  msw: `import * as msw from 'msw'; import { setupServer } from 'msw/node';
    const server = setupServer(); server.listen({ onUnhandledRequest: 'error' });
    const mock = (ms) => server.use(msw.http.get(URL, () => msw.delay(ms).then(() => new Response('mocked'))));`,
};

for (const [name, setUp] of Object.entries(MOCKS)) {
  const beatsTimeout = `for (const fakeClock of [false, true]) for (const [name, get] of Object.entries(clients)) test.describe(() => {
    test.use({ fakeClock });
    test(name + ' beats a timeout ' + fakeClock, async () => { mock(200); expect(await race(get(URL))).toBe('mocked'); });
  });`;

  test(`${name}'s delay beats a long timeout on both clocks`, { tag: '@ci' }, async ({ runSpec }) => {
    const { results } = await runSpec(`${COMMON} ${setUp} ${beatsTimeout}`);
    expect(results).toMatchObject(Array(4).fill({ status: 'passed', message: '' }));
  });

  test(`with register, ${name}'s delay is exact and takes no real time`, { tag: '@ci' }, async ({ runSpec }) => {
    const { results } = await runSpec(
      `${COMMON} ${setUp} for (const [name, get] of Object.entries(clients)) test(name, async ({ clock }) => {
        mock(600_000); await expect(() => get(URL)).toResolveInTimeRange(600_000, 600_002); });`,
      { preamble: `import 'playwright-timers/register';` },
    );
    expect(results).toMatchObject(Array(2).fill({ status: 'passed', message: '' }));
  });
}

test(
  "undici's timeouts follow the clock in one test after another, and lose to a real answer",
  { tag: '@slow' },
  async ({ runSpec, backend }) => {
    const { results } = await runSpec(`
    import { Agent, MockAgent, request } from 'undici';
    const dispatcher = new Agent({ headersTimeout: 1000 });
    for (const [round, fakeClock] of [true, true, false, true].entries()) test.describe(() => {
      test.use({ fakeClock });
      test('round ' + round, async () => {
        expect(await (await request('${backend}/?ms=100', { dispatcher, headersTimeout: 60_000 })).body.text()).toBe('answer');
        await expect(request('${backend}/silent', { dispatcher })).rejects.toThrow('Headers Timeout');
      });
    });
    test('its mock', async ({ clock }) => {
      const mock = new MockAgent();
      mock.get('http://127.0.0.1:9').intercept({ path: '/' }).reply(200, 'mocked').delay(600_000);
      await expect(() => request('http://127.0.0.1:9/', { dispatcher: mock })).toResolveInTimeRange(600_000, 600_000);
    });`);
    expect(results).toMatchObject(Array(5).fill({ status: 'passed', message: '' }));
  },
);
