// An external process may send first: to a server of the test, or through the pipes of a program that a hook started.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import net, { type AddressInfo } from 'node:net';
import { inOtherProcess } from '../support/backend';
import { freePort } from '../support/databases';
import { sleep } from '../support/helpers';
import { expect, onBothClocks, test } from '../support/test';
import { expectSkipped, HOUR, inSkipMode } from './support';

const realDate = Date.now;

/** Answers at once, and a moment later connects to the port in `?call=`. */
function callingServer() {
  const server = require('node:http').createServer((request, response) => {
    const port = new URL(request.url, 'http://localhost').searchParams.get('call');
    if (port) setTimeout(() => require('node:net').connect(port, '127.0.0.1').on('error', Object).end(), 300);
    response.setHeader('access-control-allow-origin', '*').end();
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

let outside: string;
let stop: () => void;
test.beforeAll(async () => void ({ line: outside, stop } = await inOtherProcess(callingServer)));
test.afterAll(() => stop());

/** Listens until its first call. */
async function listen(fixedPort = 0) {
  const server = net.createServer((socket) => (socket.destroy(), server.close()));
  await once(server.listen(fixedPort, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return { server, port, url: `${outside}/?call=${port}`, called: once(server, 'connection') };
}

/** Fails if a timeout of an hour beats the event. */
async function expectNotPassed(event: Promise<unknown>) {
  let timer;
  const timeout = new Promise((resolve) => (timer = setTimeout(resolve, HOUR, 'the timeout')));
  expect(await Promise.race([event.then(() => 'the event'), timeout])).toBe('the event');
  clearTimeout(timer);
}

inSkipMode('a call to a server of the test is not passed', {}, () => {
  const FROM_NODE = {
    fetch: (url) => fetch(url),
    request: (url, request) => request.post(url),
    'a program': (url) => execFileSync(process.execPath, ['-e', `fetch('${url}')`]),
  };
  for (const [name, tell] of Object.entries(FROM_NODE)) {
    test(`after ${name}`, async ({ request }) => {
      const { server, url, called } = await listen();
      server.unref();
      await tell(url, request);
      await expectNotPassed(called);
    });
  }

  for (const isRouted of [false, true]) {
    test(`after a page's request${isRouted ? ' that a route lets through' : ''}`, async ({ page, serve }) => {
      const { url, called } = await listen();
      if (isRouted) await page.route('**/*', (route) => route.continue());
      await page.goto(await serve('<body>'));
      await page.evaluate(`fetch('${url}').then(() => {})`);
      await expectNotPassed(called);
    });
  }

  test('at a fixed port, which an external process may know from the start', async () => {
    const { server } = await listen(await freePort());
    const start = realDate();
    await sleep(700);
    server.close();
    expect(realDate() - start).toBeGreaterThan(680);
  });

  test.describe('after a hook has passed the address on', () => {
    let called;
    test.beforeAll(async () => {
      const listening = await listen();
      called = listening.called;
      await fetch(listening.url);
    });
    test('in the test', () => expectNotPassed(called));
  });
});

inSkipMode('a server that no external process can know of', {}, () => {
  test('does not block jumps', { tag: ['@chromium', '@local'] }, async ({ page, serve }) => {
    await fetch(outside);
    await page.route('**/mock', (route) => route.fulfill({ headers: { 'access-control-allow-origin': '*' } }));
    await page.goto(await serve(`<script src="${outside}/library.js"></script>`));
    await page.evaluate(`Promise.all([fetch('/'), fetch('${outside}/mock')]).then(() => {})`);
    await expectSkipped(() => sleep(HOUR));
  });
});

test.describe('a known server that is listed in timeless', () => {
  let listening;
  test.beforeAll(async () => void (listening = await listen(await freePort())));
  test.afterAll(() => listening.server.close());
  test.use({ fakeClock: async ({}, use) => await use({ mode: 'skip', timeless: [`localhost:${listening.port}`] }) });

  test('does not block jumps', async () => {
    await fetch(outside);
    await expectSkipped(() => sleep(HOUR));
  });
});

test.describe('a program from a hook', () => {
  const SOURCE = `const later = (act) => setTimeout(act, 300);
    process.on('message', (what) => (what === 'date' ? process.send(Date.now()) : later(() => process.send('late'))));
    process.stdin.on('data', (what) => ({ date: () => console.log(String(Date.now())), log: () => later(() => console.error('late')), exit: () => later(process.exit) })[what]());
    console.log('up')`;

  function withProgram(title: string, body: (child: ChildProcess) => Promise<void>) {
    test.describe(() => {
      let child: ChildProcess;
      test.beforeAll(async () => {
        child = spawn(process.execPath, ['-e', SOURCE], { stdio: ['pipe', 'pipe', 'pipe', 'ipc'] });
        await once(child.stdout!, 'data');
      });
      test.afterAll(() => child.kill('SIGKILL'));
      test(title, () => body(child));
    });
  }

  onBothClocks({ mode: 'skip', now: undefined }, () => {
    withProgram('logs in time', (child) => (child.stdin!.write('log'), expectNotPassed(once(child.stderr!, 'data'))));
    withProgram('exits in time', (child) => (child.stdin!.write('exit'), expectNotPassed(once(child, 'exit'))));
    withProgram('answers in time', (child) => (child.send('later'), expectNotPassed(once(child, 'message'))));

    const ASKS = {
      'a pipe': (child) => (child.stdin.write('date'), once(child.stdout, 'data')),
      IPC: (child) => (child.send('date'), once(child, 'message')),
    };
    for (const [name, ask] of Object.entries(ASKS)) {
      withProgram(`sees a whole sleep by ${name}`, async (child) => {
        const start = realDate();
        await sleep(700);
        expect(Number(String((await ask(child))[0]))).toBeGreaterThan(start + 680);
      });
    }
  });

  inSkipMode('that is not in use', {}, () => withProgram('is skipped beside', () => expectSkipped(() => sleep(HOUR))));
});

test.describe('a server from a hook, whose exit has a listener', () => {
  test.skip(process.platform !== 'linux', 'Only Linux tells on which ports a process listens.');
  let child: ChildProcess;
  let url: string;
  test.beforeAll(async () => {
    child = spawn(process.execPath, ['-e', `(${String(callingServer)})()`]).on('exit', () => {});
    url = String((await once(child.stdout!, 'data'))[0]).trim();
  });
  test.afterAll(() => child.kill());

  inSkipMode('and nothing else', {}, () => test('does not block jumps', () => expectSkipped(() => sleep(HOUR))));

  test.describe('and its output too, at a timeless address', () => {
    test.use({ fakeClock: async ({}, use) => await use({ mode: 'skip', timeless: [url] }) });
    test('does not block jumps', async () => {
      const log = () => {};
      child.stdout!.on('data', log);
      await expectSkipped(() => sleep(HOUR));
      child.stdout!.off('data', log);
    });
  });
});
