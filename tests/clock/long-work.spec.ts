import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import { inOtherProcess } from '../support/backend';
import { realNow, sleep, winner } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

/** A server that answers each message after the number of milliseconds in that message. */
function delayingServer() {
  const server = require('node:net').createServer((socket) =>
    socket.on('data', (ms) => setTimeout(() => socket.write('row'), Number(ms))),
  );
  server.listen(0, '127.0.0.1', () => console.log(String(server.address().port)));
}

let socket: net.Socket;
let stop;

test.beforeAll(async () => {
  const server = await inOtherProcess(delayingServer);
  stop = server.stop;
  await once((socket = net.connect(Number(server.line), '127.0.0.1')), 'connect');
});

test.afterAll(() => {
  socket.destroy();
  stop();
});

const ask = (ms) => (socket.write(String(ms).padStart(4, '0')), once(socket, 'data'));

onFakeClock('auto mode', { ioGrace: 400 }, () => {
  test.describe.configure({ mode: 'default' });

  test('a connection holds time again after a reply that came too late', async () => {
    setTimeout(() => {}, 10);
    await ask(900);
    expect(await winner(ask(20))).toBe('work');
  });

  for (const n of [1, 2, 3]) {
    test(`no earlier test has left a listener on the connection, ${n}`, async () => {
      expect(socket.listenerCount('close')).toBe(0);
      await ask(0);
      expect(socket.listenerCount('close')).toBe(1);
    });
  }

  test('a child process that nobody awaits does not make a sleep real', async ({ clock }) => {
    const child = spawn(process.execPath, ['-e', 'process.stdin.resume()']);
    await sleep(3_600_000);
    child.kill();
    expect(clock.now()).toBe(3_600_000);
  });

  test('a server whose exit has a listener does not make a sleep real', async () => {
    test.skip(process.platform !== 'linux', 'Only Linux tells on which ports a process listens.');
    const child = spawn(process.execPath, ['-e', `net.createServer().listen(0, '127.0.0.1', () => console.log('up'))`]);
    const ended = once(child, 'exit');
    await once(child.stdout, 'data');
    const start = realNow();
    await sleep(3_600_000);
    const tookMs = realNow() - start;
    child.kill();
    await ended;
    // A child whose end is awaited holds time for 5 s.
    expect(tookMs).toBeLessThan(3500);
  });

  test('a loop of immediates gets to its timer', async ({ clock }) => {
    let isDone = false;
    setTimeout(() => (isDone = true), 45_000);
    while (!isDone) await new Promise(setImmediate);
    expect(clock.now()).toBe(45_000);
  });
});

onFakeClock('a job that yields by immediates', { ioGrace: '5s' }, () => {
  test('beats a timeout of minutes, beside an interval', async ({ clock }) => {
    setInterval(() => {}, 1000);
    const job = async () => {
      for (let turns = 0; turns < 60_000; turns++) await new Promise(setImmediate);
    };
    expect([await winner(job(), 120_000), clock.now()]).toEqual(['work', 0]);
  });
});
