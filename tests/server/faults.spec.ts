import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { root, runNode, writeFiles } from '../support/child';
import { freePort } from '../support/databases';
import { expect, onFakeClock } from '../support/test';
import { isReal, json, NOW, PRELOAD, startApp, test } from './app';

const FOLDER = `/tmp/playwright-timers-${process.getuid?.()}`;
const listing = (url, options = '') => `test.use({ fakeClock: { server: ['${url}'], ${options} } });`;

test(
  'parallel tests never see each other’s date, though they share connections',
  { tag: '@slow' },
  async ({ runSpec, baseURL, apps }) => {
    const other = await apps('express');
    const { statuses } = await runSpec(
      `for (const year of [1999, 2040, 2050]) test.describe(() => {
      test.use({ fakeClock: { now: Date.UTC(year), server: ['${baseURL}', '${other}'] } });
      test('in ' + year, async ({ request }) => {
        for (let n = 1; n <= 150; n++) {
          expect(await (await request.get('${baseURL}/sleep?ms=1000')).json()).toBe(Date.UTC(year) + n * 1000);
          expect(await (await request.get('${baseURL}/http?url=${other}/now')).json()).toBe(Date.now());
        }
      });
    });
    test('on the real clock', async ({ request }) => {
      for (let n = 0; n < 300; n++) expect(Math.abs(Date.now() - (await (await request.get('${baseURL}/http?url=${other}/now')).json()))).toBeLessThan(60_000);
    });`,
      { config: { workers: 4, fullyParallel: true } },
    );
    expect(statuses).toEqual(Array(4).fill('passed'));
  },
);

test(
  'a server without the preload, or with that of another version, fails the test',
  { tag: '@ci' },
  async ({ runSpec, scratch }) => {
    fs.cpSync(path.join(root, 'dist'), path.join(scratch, 'older/dist'), { recursive: true });
    // The package's version is the same, and only the protocol differs.
    const mark = fs.readFileSync(path.join(root, 'dist/processes/server/mark.js'), 'utf8');
    const { version } = require('playwright-timers/package.json');
    writeFiles(scratch, {
      'older/package.json': JSON.stringify({ version }),
      'older/dist/processes/server/mark.js': mark.replace(/PROTOCOL = \d+/, 'PROTOCOL = 0'),
    });
    const [bare, older] = await Promise.all(
      ['', `--require ${JSON.stringify(`${scratch}/older/dist/server.js`)}`].map((preload) => startApp({ preload })),
    );
    const late = await freePort();
    const { results, statuses } = await runSpec(`
    import { startApp } from ${JSON.stringify(path.join(__dirname, 'app'))};
    test.describe(() => { ${listing(bare.url)} test('bare', () => {}); });
    test.describe(() => { ${listing(older.url)} test('older', () => {}); });
    test.describe(() => { ${listing(`http://localhost:${late}`)} test('started in the test', async ({ page }) => {
      const app = await startApp({ preload: '', port: ${late} });
      await page.goto(app.url);
      await app.stop();
    }); });`);
    await Promise.all([bare.stop(), older.stop()]);
    expect(statuses).toEqual(['failed', 'failed', 'failed']);
    for (const { message } of results) expect(message).toContain(`NODE_OPTIONS: '${PRELOAD}'`);
    expect(results[0].message).toContain(
      `The server at ${bare.url} is in fakeClock.server, but does not have the preload`,
    );
    expect(results[0].message).toMatch(/What to do:\n {2}- Restart the server/);
    expect(results[1].message).toContain(
      `has the preload of playwright-timers '${version}+protocol.0', but the tests have version`,
    );
  },
);

test('a wrong option is refused by name', { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`for (const server of [true, 'http://localhost', ['localhost:3000']])
    test.describe(() => { test.use({ fakeClock: { server } }); test(String(server), () => {}); });`);
  expect(results.map(({ message }) => message.split('\n')[0])).toEqual([
    'TypeError: fakeClock.server is true, but there is no baseURL. Set one, or give a list of URLs.',
    `TypeError: fakeClock.server must be true, false or an array of URLs, but is 'http://localhost'.`,
    `TypeError: fakeClock.server[0] must be a URL such as 'http://localhost:3000', but is 'localhost:3000'.`,
  ]);
});

test(
  'a failure lists the server’s timers by line, and the picture shows them',
  { tag: '@ci' },
  async ({ runSpec, baseURL }) => {
    const { results } = await runSpec(`${listing(baseURL)} test('t', async ({ request }) => {
    await expect(request.get('${baseURL}/sleep?ms=90000')).toResolveWithin('1m');
  });`);
    expect(results[0].message).toMatch(/server timeout of 1m 30s, due in 30s, at apps\/routes\.cjs:\d+/);
    expect(results[0].picture).toContain('server timeout of 1m 30s pending');
  },
);

test('a worker that is killed leaves no request stuck', { tag: '@ci' }, async ({ runSpec, baseURL }) => {
  await runSpec(`${listing(baseURL, `mode: 'manual'`)} test('t', async ({ request }) => {
    await request.get('${baseURL}/start?id=orphan&ms=100');
    process.kill(process.pid, 'SIGKILL');
  });`);
  await expect.poll(async () => isReal(await json(fetch(`${baseURL}/state?id=orphan`)))).toBe(true);
});

test('a mark that names no running test gets real time', async ({ baseURL }) => {
  const marks = ['0'.repeat(32), `../${'0'.repeat(29)}`, '/etc/passwd', 'f'.repeat(8000), '%00', '__proto__', ''];
  for (const mark of marks) {
    for (const headers of [
      { 'playwright-timers': mark },
      { 'user-agent': `a playwright-timers/${mark}` },
    ] as object[]) {
      expect(isReal(await json(fetch(`${baseURL}/now`, { headers: { ...headers } }))), mark).toBe(true);
    }
  }
});

test.describe.serial('a mark', { tag: '@posix' }, () => {
  let userAgent: string;
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  const dateAt = async (url, headers = {}) =>
    Number(await (await once(http.get(`${url}/now`, { agent, headers }), 'response'))[0].toArray());

  onFakeClock('in its test', { now: NOW, server: true }, () => {
    test('names a socket that is this user’s alone', async ({ page, baseURL }) => {
      userAgent = (await (await page.goto('/'))!.request().allHeaders())['user-agent'];
      expect(fs.statSync(path.join(FOLDER, userAgent.slice(-32))).isSocket()).toBe(true);
      expect(fs.statSync(FOLDER).mode & 0o777).toBe(0o700);
      expect(await dateAt(baseURL)).toBe(NOW);
    });
  });

  test('is stale after it, on the same connection too', async ({ baseURL }) => {
    expect(fs.existsSync(path.join(FOLDER, userAgent.slice(-32)))).toBe(false);
    expect([await dateAt(baseURL), await dateAt(baseURL, { 'user-agent': userAgent })].map(isReal)).toEqual([
      true,
      true,
    ]);
    agent.destroy();
  });
});

const withFreePort = test.extend({
  fakeClock: async ({}, use) =>
    await use({ now: NOW, mode: 'manual', server: [`http://127.0.0.1:${await freePort()}`] }),
});
const portIn = (fakeClock) => Number(new URL(fakeClock.server[0]).port);

withFreePort(
  'a server that dies hangs nothing, and joins again when it is back',
  async ({ fakeClock, request, clock }) => {
    const first = await startApp({ port: portIn(fakeClock) });
    const lost = request.get(`${first.url}/sleep?ms=60000`).catch(() => 'lost');
    await clock.runFor('1s');
    await first.stop();
    await clock.runFor('1h');
    expect(await lost).toBe('lost');

    const second = await startApp({ port: portIn(fakeClock), preload: '--import playwright-timers/server' });
    expect(await json(fetch(`${second.url}/now`))).toBe(NOW + 3_601_000);
    await second.stop();
  },
);

withFreePort('a listed server in this process needs no preload', async ({ fakeClock, request }) => {
  const seen: unknown[] = [];
  const server = http.createServer(({ url, headers }, response) =>
    response.end(String(seen.push(url, headers['playwright-timers']) && Date.now())),
  );
  await once(server.listen(portIn(fakeClock), '127.0.0.1'), 'listening');
  expect(await json(request.get(`http://127.0.0.1:${portIn(fakeClock)}/now`))).toBe(NOW);
  expect(seen).toEqual(['/now', undefined]);
  server.close().closeAllConnections();
});

test('the preload is inert, and loads no Playwright', async ({ scratch }) => {
  const script = `const start = Date.now();
    setTimeout(() => console.log(JSON.stringify({
      hasSlept: Date.now() - start >= 45,
      playwright: Object.keys(require.cache).filter((file) => /node_modules.@?playwright/.test(file)),
      open: process.getActiveResourcesInfo().filter((name) => name !== 'Timeout'),
    })), 50);`;
  const { output } = await runNode([...PRELOAD.split(' '), '-e', script], scratch);
  expect(JSON.parse(output)).toEqual({ hasSlept: true, playwright: [], open: [] });
});
