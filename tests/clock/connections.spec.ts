import { spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import { MessageChannel, Worker } from 'node:worker_threads';
import { inOtherProcess } from '../support/backend';
import { realNow, sleep, winner } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

/** Each server answers after 100 ms, but ignores a message that begins with "note". */
async function servers() {
  const later = (answer) => setTimeout(answer, 100);
  const answering = (socket) =>
    socket
      .on('error', () => {})
      .on('data', (data) => String(data).startsWith('note') || later(() => socket.write('row')));
  const listen = (server) =>
    new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve(server.address().port)));
  const secret = { ciphers: 'PSK', maxVersion: 'TLSv1.2', pskCallback: () => Buffer.alloc(16, 1) };
  const ports = {
    tcp: await listen(require('node:net').createServer(answering)),
    greeter: await listen(
      require('node:net').createServer((socket) => later(() => socket.on('error', () => {}).write('hello'))),
    ),
    tls: await listen(require('node:tls').createServer(secret, answering)),
    http2: await listen(
      require('node:http2').createServer(({ url }, response) =>
        later(() => response[url === '/feed' ? 'write' : 'end']('row')),
      ),
    ),
    upload: await listen(
      require('node:http').createServer((request, response) =>
        later(() => request.resume().on('end', () => response.end())),
      ),
    ),
  };
  console.log(JSON.stringify(ports));
}

const host = '127.0.0.1';
const SECRET = {
  ciphers: 'PSK',
  pskCallback: () => ({ identity: 'test', psk: Buffer.alloc(16, 1) }),
  checkServerIdentity: () => undefined,
};
const THREAD = `const { parentPort, workerData: port } = require('node:worker_threads');
  (port ?? parentPort).on('message', (ms) => { for (const end = Date.now() + ms; Date.now() < end; ); (port ?? parentPort).postMessage('done'); })`;
const ask = (socket) => (socket.write('question'), once(socket, 'data'));

let ports, stop, older: net.Socket, olderThread: Worker;
let opened: { destroy(): unknown }[] = [];
const closing = <T extends { destroy(): unknown }>(each: T) => (opened.push(each), each);

test.beforeAll(async () => {
  const other = await inOtherProcess(servers);
  [ports, stop] = [JSON.parse(other.line), other.stop];
  await once((older = net.connect(ports.tcp, host)), 'connect');
  olderThread = new Worker(THREAD, { eval: true });
});
test.afterEach(() => {
  for (const each of opened.splice(0)) each.destroy();
});
test.afterAll(async () => {
  older.destroy();
  stop();
  await olderThread.terminate();
});

onBothClocks({}, () => {
  const kinds = {
    'a reply on a new socket': () => ask(closing(net.connect(ports.tcp, host))),
    'a reply on a socket from before the test': () => ask(older),
    'a greeting': () => once(closing(net.connect(ports.greeter, host)), 'data'),
    async 'a TLS handshake, then a reply'() {
      const socket = closing(tls.connect(ports.tls, host, SECRET));
      await once(socket, 'secureConnect').then(() => ask(socket));
    },
    'an HTTP/2 stream': () => text(closing(http2.connect(`http://${host}:${ports.http2}`)).request({ ':path': '/' })),
    async 'an upload'() {
      const request = Readable.from(Array(32).fill(Buffer.alloc(2 ** 20))).pipe(
        http.request({ host, port: ports.upload, method: 'PUT', agent: false }),
      );
      await text((await once(request, 'response'))[0]);
    },
    'a thread from before the test, busy for longer than ioGrace': () => (
      olderThread.postMessage(2300),
      once(olderThread, 'message')
    ),
    async 'a new thread, by a port of its own'() {
      const { port1, port2 } = new MessageChannel();
      const thread = new Worker(THREAD, { eval: true, workerData: port2, transferList: [port2] });
      opened.push({ destroy: () => thread.terminate() });
      port1.postMessage(100);
      await once(port1, 'message');
    },
  };
  for (const [name, start] of Object.entries(kinds)) {
    test(`${name} beats a long timeout`, async () => expect(await winner(start())).toBe('work'));
  }
});

onFakeClock('what is idle', { ioGrace: '60s' }, () => {
  test('a thread that has started beside another does not hold time', async () => {
    const thread = new Worker(THREAD, { eval: true });
    opened.push({ destroy: () => thread.terminate() });
    thread.postMessage(0);
    await once(thread, 'message');
    const start = realNow();
    await sleep(3_600_000);
    expect(realNow() - start).toBeLessThan(30_000);
  });

  test('sockets, a feed and a thread do not hold time', { tag: '@ci' }, async () => {
    olderThread.postMessage(0);
    closing(net.connect(ports.tcp, host)).resume();
    const feed = closing(http2.connect(`http://${host}:${ports.http2}`))
      .request({ ':path': '/feed' })
      .on('error', () => {});
    await Promise.all([ask(older), once(olderThread, 'message'), once(feed, 'data')]);
    const start = realNow();
    await sleep(3_600_000);
    expect(realNow() - start).toBeLessThan(30_000);
  });

  test('a server in this process may sleep', async () => {
    const server = net.createServer((socket) =>
      socket.on('data', () => void sleep(600_000).then(() => socket.end('row'))),
    );
    await once(server.listen(0, host).unref(), 'listening');
    await expect(() =>
      ask(closing(net.connect((server.address() as net.AddressInfo).port, host))),
    ).toResolveInTimeRange('10m', '10m');
  });

  const timeouts = {
    'socket.setTimeout': (url) => net.connect(Number(new URL(url).port), host).setTimeout(600_000),
    "a socket's option": (url) => net.connect({ port: Number(new URL(url).port), host, timeout: 600_000 }),
    'request.setTimeout': (url) => http.get(url).setTimeout(600_000),
    "a request's option": (url) => http.get(url, { timeout: 600_000 }),
    "an agent's option": (url) => http.get(url, { agent: new http.Agent({ timeout: 600_000 }) }),
  };
  for (const [name, open] of Object.entries(timeouts)) {
    test(`${name} is a virtual timeout`, async ({ serve }) => {
      const url = await serve(() => {});
      await expect(() =>
        once(
          closing<any>(open(url)).on('error', () => {}),
          'timeout',
        ),
      ).toResolveInTimeRange('10m', '10m');
    });
  }

  test("the global agent's own timeout stays real", async ({ serve, clock }) => {
    await text((await once(http.get(await serve('Hi')), 'response'))[0]);
    expect(clock.pending()).toEqual([]);
  });
});

onFakeClock('what never answers', { ioGrace: 200 }, () => {
  test('many messages cost one bounded wait in all', async () => {
    const [socket, start] = [closing(net.connect(ports.tcp, host)), realNow()];
    for (let n = 0; n < 500; n++) await sleep(10_000, socket.write(`note ${n} of many`));
    expect(realNow() - start).toBeLessThan(30_000);
  });

  test('an idle child process costs one bounded wait', async () => {
    const child = spawn(process.execPath, ['-e', `console.log('ready'); process.stdin.resume()`]);
    opened.push({ destroy: () => child.kill() });
    await once(child.stdout, 'data');
    const start = realNow();
    await sleep(3_600_000);
    expect(realNow() - start).toBeLessThan(30_000);
  });
});
