import { once } from 'node:events';
import http from 'node:http';
import { test } from 'playwright-timers';
import { inOtherProcess } from '../tests/support/backend';
import { rounds, sample, timed } from './measure';

/** Each request sets and clears a timeout, reads the date and awaits, as a handler does. */
function app() {
  const server = require('node:http').createServer(async (request, response) => {
    const timer = setTimeout(() => response.destroy(), 10_000);
    await once(request.resume(), 'end');
    clearTimeout(timer);
    if (request.url !== '/heap') return response.end(new Date().toISOString());
    globalThis.gc!();
    response.end(String(process.memoryUsage().heapUsed));
  });
  function once(emitter, event) {
    return new Promise((resolve) => emitter.once(event, resolve));
  }
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

const agent = new http.Agent({ keepAlive: true });
const get = async (url) => String(await (await once(http.get(url, { agent }), 'response'))[0].toArray());
const inARow = async (count, url) => {
  for (let n = 0; n < count; n++) await get(url);
};
const servers: Record<string, { line: string; stop(): void }> = {};

test.beforeAll(async () => {
  servers.plain = await inOtherProcess(app);
  servers.preloaded = await inOtherProcess(app, [], { NODE_OPTIONS: '--expose-gc --require playwright-timers/server' });
});

test.afterAll(() => {
  agent.destroy();
  for (const server of Object.values(servers)) server.stop();
});

function onServerClock(body: () => void) {
  test.describe(() => {
    test.use({ fakeClock: async ({}, use) => await use({ server: [servers.preloaded.line] }) });
    body();
  });
}

rounds('requests', 7, () => {
  for (const name of ['plain', 'preloaded']) {
    test(`unmarked, ${name}`, async () => {
      const load = () => Promise.all(Array.from({ length: 10 }, () => inARow(1000, servers[name].line)));
      sample(`unmarked ${name}`, await timed(load));
    });
  }
  test('one at a time, plain', async () =>
    sample('request plain', (await timed(() => inARow(500, servers.plain.line))) / 500));
  onServerClock(() => {
    test('one at a time, marked', async () =>
      sample('request marked', (await timed(() => inARow(500, servers.preloaded.line))) / 500));
  });
});

for (const [name, tests] of Object.entries({ early: 100, late: 1000 })) {
  onServerClock(() => {
    for (let n = 0; n < tests; n++) test(`${name} ${n}`, () => inARow(3, servers.preloaded.line));
  });
  test(`heap, ${name}`, async () => sample(`server heap ${name}`, Number(await get(`${servers.preloaded.line}/heap`))));
}
