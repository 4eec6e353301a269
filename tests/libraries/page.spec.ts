// Each library runs on the real clock with short delays, and on the fake one with long ones.
import fs from 'node:fs';
import path from 'node:path';
import { Server } from 'socket.io';
import { inOtherProcess } from '../support/backend';
import { makeScratchDirectory, writeFiles } from '../support/child';
import { realNow, runInPage, script } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

let routes;

test.beforeAll(async () => {
  const root = makeScratchDirectory();
  writeFiles(root, {
    'all.js': `import * as comlink from 'comlink'; import * as idb from 'idb'; import { io } from 'socket.io-client';
      import * as workerTimers from 'worker-timers'; Object.assign(self, { comlink, idb, io, workerTimers });`,
  });
  const { build } = await import('vite');
  const lib = { entry: path.join(root, 'all.js'), formats: ['iife' as const], name: 'all' };
  const [{ output }]: any = await build({ root, logLevel: 'error', build: { lib, write: false } });
  fs.rmSync(root, { recursive: true });
  routes = {
    '/': '<body><script src="/all.js"></script>',
    '/all.js': script(output[0].code),
    '/rpc.js': script(`importScripts('/all.js'); comlink.expose({ async slowly(ms, tell) {
      await new Promise((resolve) => setTimeout(resolve, ms)); await tell('halfway'); await new Promise((resolve) => setTimeout(resolve, ms)); return 'done'; } })`),
  };
});

function chatServer(pingInterval = 25_000) {
  const http = require('node:http').createServer();
  const io = new (require('socket.io').Server)(http, { cors: { origin: '*' }, pingInterval, pingTimeout: 1e9 });
  io.on('connection', (socket) => socket.on('ask', (n, answer) => setTimeout(answer, 30, 2 * n)));
  http.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${http.address().port}`));
}

onBothClocks({ workers: true }, ({ isFake }) => {
  const LONG = isFake ? 600_000 : 200;
  const run = async (page, serve, code) => {
    await page.goto(await serve(routes));
    return await runInPage(page, code, isFake ? '1d' : '40s');
  };

  test('idb beats a timeout', async ({ page, serve }) => {
    const code = `const work = async () => { const db = await idb.openDB('db', 1, { upgrade: (db) => db.createObjectStore('rows') });
        for (let key = 0; key < 30; key++) await db.put('rows', key, key);
        let sum = 0; for await (const { value } of db.transaction('rows').store) sum += value; return sum; };
      return Promise.race([work(), wait(30000, 'timeout')])`;
    expect((await run(page, serve, code)).value).toBe(435);
  });

  for (const transport of ['websocket', 'polling']) {
    test(
      `socket.io by ${transport} gets its answers before their timeouts`,
      { tag: '@ci' },
      async ({ page, serve }) => {
        const { line, stop } = await inOtherProcess(chatServer, transport === 'websocket' ? [300] : []);
        const code = `const socket = io('${line}', { transports: ['${transport}'] }), seen = []; socket.on('disconnect', (why) => seen.push(why));
        await new Promise((resolve) => socket.once('connect', resolve));
        for (const n of [1, 2, 3]) { await wait(${transport === 'polling' ? 200 : LONG}); seen.push(await socket.timeout(10000).emitWithAck('ask', n)); } return seen`;
        expect((await run(page, serve, code).finally(stop)).value).toEqual([2, 4, 6]);
      },
    );
  }

  test('comlink calls a worker that sleeps and calls back', { tag: '@chromium' }, async ({ page, serve }) => {
    const code = `const start = Date.now(), seen = [];
      seen.push(await comlink.wrap(new Worker('/rpc.js')).slowly(${LONG}, comlink.proxy((text) => void seen.push(text, Date.now() - start >= ${LONG})))); return seen`;
    const { value, took } = await run(page, serve, code);
    expect([...value, isFake ? took : 2 * LONG]).toEqual(['halfway', true, 'done', 2 * LONG]);
  });

  test('worker-timers keeps its timers in a worker', { tag: ['@chromium', '@local'] }, async ({ page, serve }) => {
    const code = `let ticks = 0; await new Promise((resolve) => { const id = workerTimers.setInterval(() => ++ticks === 3 && resolve(workerTimers.clearInterval(id)), ${LONG}) });
      await wait(${2 * LONG}); return ticks`;
    const { value, took } = await run(page, serve, code);
    expect([value, isFake ? took : 5 * LONG]).toEqual([3, 5 * LONG]);
  });
});

onFakeClock('heartbeats', {}, () => {
  test('an hour of pings from a server in this process drops no socket', { tag: '@slow' }, async ({ page, serve }) => {
    let io;
    await page.goto(await serve(routes));
    const url = await serve('', (server) => (io = new Server(server, { cors: { origin: '*' } })));
    const code = `const socket = io('${url}', { transports: ['websocket'] }); let pings = 0, drops = 0;
      socket.on('disconnect', () => drops++).io.on('ping', () => pings++); await wait(3610000); return [pings, drops]`;
    expect((await runInPage(page, code, '2h').finally(() => io.engine.close())).value).toEqual([144, 0]);
  });

  test('an hour of pings that get no answer is quick', { tag: '@slow' }, async ({ page, serve }) => {
    const { line, stop } = await inOtherProcess(chatServer);
    await page.goto(await serve(routes));
    const start = realNow();
    const code = `const socket = io('${line}', { transports: ['websocket'] }); await new Promise((resolve) => socket.once('connect', resolve));
      for (let n = 0; n < 360; n++) await wait(10000, socket.emit('alive', n)); return socket.connected`;
    expect((await runInPage(page, code, '2h').finally(stop)).value).toBe(true);
    // A wait for each ping would take six minutes.
    expect(realNow() - start).toBeLessThan(80_000);
  });
});
