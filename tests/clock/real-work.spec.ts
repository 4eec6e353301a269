import { createHook } from 'node:async_hooks';
import { execFile, spawn } from 'node:child_process';
import crypto from 'node:crypto';
import dns from 'node:dns/promises';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { never, realNow, realSleep, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const big = crypto.randomBytes(2e6);
const runNode = (script) => promisify(execFile)(process.execPath, ['-e', script]);
const httpGet = (url) => new Promise<http.IncomingMessage>((resolve) => http.get(url, resolve));
const winner = (work, timeout = 600_000) => Promise.race([work.then(() => 'work'), sleep(timeout, 'timeout')]);

/** A server that the clock cannot tell from one in another process. It answers in two parts, in real time. */
async function slowRawServer(answers = true) {
  const server = net.createServer(async (socket) => {
    socket.on('error', () => {}).resume();
    if (!answers) return;
    await realSleep(20);
    socket.write('HTTP/1.1 200 OK\r\ncontent-length: 2\r\nconnection: close\r\n\r\na');
    await realSleep(20);
    socket.end('b');
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${(server.address() as net.AddressInfo).port}`;
}

onFakeClock('auto mode', {}, () => {
  const kinds = {
    'a file': () => fs.promises.readFile(__filename),
    'a file, by callback': () => promisify(fs.readFile)(__filename),
    'a stream of file and zlib': () => pipeline(fs.createReadStream(__filename), zlib.createGzip(), text),
    async 'copying a folder'() {
      const copy = test.info().outputPath('copy');
      await fs.promises.cp(path.dirname(require.resolve('fast-check/package.json')), copy, { recursive: true });
      await fs.promises.cp(path.dirname(require.resolve('@playwright/test/package.json')), copy, { recursive: true });
    },
    DNS: () => dns.lookup('localhost'),
    crypto: () => promisify(crypto.pbkdf2)('a', 'b', 20_000, 32, 'sha256'),
    'web crypto': () => crypto.subtle.digest('SHA-256', big),
    WebAssembly: () => WebAssembly.instantiate(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0])),
    zlib: () => promisify(zlib.gzip)(big),
    'a child process': () => runNode('setTimeout(() => {}, 20)'),
    fetch: async () => (await fetch(await slowRawServer())).text(),
    http: async () => text(await httpGet(await slowRawServer())),
  };
  for (const [kind, start] of Object.entries(kinds)) {
    test(`${kind} holds time`, async () => {
      expect([await winner(start()), Date.now()]).toEqual(['work', 0]);
      await sleep(5);
    });
  }

  test('a Playwright call holds time', async ({ request }) => {
    expect([await winner(request.get(await slowRawServer())), Date.now()]).toEqual(['work', 0]);
  });

  test('synchronous and failed work holds nothing', async ({ serve }) => {
    crypto.pbkdf2Sync('a', 'b', 1, 8, 'sha1');
    zlib.gzipSync('a');
    zlib.createGzip();
    await fs.promises.readFile('/no/such/file').catch(() => {});
    await promisify(execFile)('/no/such/program').catch(() => {});
    await fetch(await serve((request) => request.socket.destroy())).catch(() => {});
    await expect(sleep(600_000)).toResolveWithin(600_000);
  });

  test('a server in this process may sleep, for every client', { tag: '@ci' }, async ({ serve, request }) => {
    const url = await serve((_, response) => void sleep(600_000).then(() => response.end('late')));
    for (const get of [() => fetch(url), () => httpGet(url), () => request.get(url)]) {
      await expect(get).toResolveInTimeRange(600_000, 600_000);
    }
  });

  test('a streamed reply arrives chunk by chunk, each at its time', async ({ serve }) => {
    const url = await serve(async (_, response) => {
      for (const chunk of 'abc') response.write(await sleep(600_000, chunk));
      response.end();
    });
    const arrivals: string[] = [];
    for await (const chunk of (await fetch(url)).body as any)
      arrivals.push(`${Buffer.from(chunk).toString()} ${Date.now()}`);
    expect(arrivals).toEqual(['a 600000', 'b 1200000', 'c 1800000']);
  });

  test('a server in this process that never answers loses to the timeout', async ({ serve }) => {
    const url = await serve(() => {});
    await expect(fetch(url, { signal: AbortSignal.timeout(600_000) })).toRejectWithin(600_000);
    expect(Date.now()).toBe(600_000);
  });

  test('a reply that nobody reads holds nothing', async ({ serve }) => {
    const url = await serve((_, response) => response.end(Buffer.concat(Array(10).fill(big))));
    const replies = await Promise.all([fetch(url), httpGet(url)]);
    await expect(sleep(600_000, replies)).toResolveWithin(600_000);
  });

  test('data on a loopback socket is delivered before time moves', async () => {
    const server = net.createServer((socket) => socket.pipe(socket));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const socket = net.connect(server.address() as net.AddressInfo & net.TcpNetConnectOpts);
    for (let n = 0; n < 20; n++) {
      socket.write('ping');
      expect(await winner(once(socket, 'data'))).toBe('work');
    }
    socket.end();
    server.close();
  });

  test('clock.hold covers what the clock cannot see', async ({ clock }) => {
    expect(await winner(realSleep(500))).toBe('timeout');
    expect(await winner(clock.hold(() => realSleep(20)))).toBe('work');
    await expect(clock.hold(Promise.reject(new Error('passed on')))).rejects.toThrow('passed on');
  });
});

onFakeClock('with a short ioGrace', { ioGrace: 50 }, () => {
  test('a hold gives way after the remaining delay, in real time', async () => {
    const url = await slowRawServer(false);
    const start = realNow();
    expect(await winner(fetch(url), 150)).toBe('timeout');
    expect(realNow() - start).toBeGreaterThanOrEqual(149);
  });

  test('short timers do not use up the hold before a long timeout', async () => {
    setInterval(() => {}, 10_000).unref();
    setInterval(() => {}, 40);
    expect(await winner(runNode('setTimeout(() => {}, 200)'), 60_000)).toBe('work');
  });

  test('an endless chain of real work does not stop time', async () => {
    let isOver = false;
    setTimeout(() => (isOver = true), 20);
    // oxlint-disable-next-line no-unmodified-loop-condition -- the timer sets it
    while (!isOver) await fs.promises.stat(__filename);
    expect(Date.now()).toBe(20);
  });

  test('clock.hold never gives way', async ({ clock }) => {
    expect(await winner(clock.hold(realSleep(200)), 1)).toBe('work');
  });

  test('runFor waits at most ioGrace for the work of its timers', async ({ clock }) => {
    const url = await slowRawServer(false);
    setTimeout(() => fetch(url).catch(() => {}), 1);
    await clock.runFor('1d');
    expect(Date.now()).toBe(86_400_000);
  });
});

onFakeClock('manual mode', { mode: 'manual', ioGrace: '10m' }, () => {
  test('runFor waits for work that its timers start', async ({ clock }) => {
    const seen: number[] = [];
    setInterval(() => fs.readFile(__filename, () => seen.push(Date.now())), 100);
    await clock.runFor(300);
    expect(seen).toEqual([100, 200, 300]);
  });

  test('runFor does not wait for earlier work', async ({ clock }) => {
    const child = spawn(process.execPath, ['-e', 'process.stdin.resume()']);
    setTimeout(() => {}, 1);
    await clock.runFor('1h');
    expect(child.exitCode).toBeNull();
    child.stdin.end();
  });

  test('a matcher waits for all work', async () => {
    await expect(runNode('')).toResolveWithin(0);
    await expect(never()).not.toResolveWithin('1d');
  });
});

// These tests compare counts and not CPU time, because a slow machine can only make the counts smaller.
test('an idle clock does not spin', async ({ clock }) => {
  let steps = 0;
  const turns = createHook({ init: (_, type) => void (steps += type === 'Immediate' ? 1 : 0) });
  const stepsPerMs = async () => {
    const [start, before] = [realNow(), steps];
    turns.enable();
    await realSleep(500);
    turns.disable();
    return (steps - before) / (realNow() - start);
  };
  expect(await stepsPerMs()).toBeLessThan(2);
  setInterval(() => steps++, 1000).unref();
  // It fires in bursts of 50, which are 5 ms apart, and each firing may take a turn.
  expect(await stepsPerMs()).toBeLessThan(30);
  expect(await clock.hold(stepsPerMs)).toBeLessThan(2);
});

test('an import holds time, though in ESM another thread does the work', { tag: '@ci' }, async ({ runSpec }) => {
  const source = `test('imports', async ({ clock, setTimeout }) => {
    expect(await Promise.race([import('./lazy.mjs'), setTimeout(600_000)])).toMatchObject({ default: 'loaded' });
    await setTimeout(600_000);
  });`;
  const { results } = await runSpec(source, {
    name: 'child.spec.mjs',
    files: { 'lazy.mjs': `export default 'loaded';` },
  });
  expect(results).toMatchObject([{ status: 'passed', message: '' }]);
});
