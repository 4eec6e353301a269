// An external service never sees a jump, and time is not skipped while something that the clock cannot control is active.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { after, sleep } from '../support/helpers';
import { expect, onBothClocks, test } from '../support/test';
import { outside, pageAt, useOutside } from './support';

useOutside();
const WAIT = 700;
const realDate = Date.now;
const worker = (source) => `new Worker(URL.createObjectURL(new Blob([${JSON.stringify(source)}])))`;

const FROM_PAGE: Record<string, (url: string) => string> = {
  fetch: (url) => `fetch('${url}')`,
  XHR: (url) => `const xhr = new XMLHttpRequest(); xhr.open('POST', '${url}'); xhr.send()`,
  'a beacon': (url) => `navigator.sendBeacon('${url}')`,
  'an event source': (url) => `new EventSource('${url}')`,
  'a WebSocket': (url) => `new WebSocket('${url}')`,
  'a link': (url) =>
    `Object.assign(document.body.appendChild(document.createElement('a')), { href: '${url}' }).click()`,
  'a form': (url) =>
    `Object.assign(document.body.appendChild(document.createElement('form')), { action: '${url}', method: 'post' }).submit()`,
  'a frame': (url) => `document.body.appendChild(document.createElement('iframe')).src = '${url}'`,
  'a popup': (url) => `open('${url}')`,
  'a fetch in a worker': (url) => `helper.postMessage("fetch('${url}')")`,
  'a WebSocket in a worker': (url) => `helper.postMessage("new WebSocket('${url}')")`,
};

const FROM_NODE: Record<string, (url: string, fixtures: any) => Promise<unknown>> = {
  fetch: (url) => fetch(url),
  http: async (url) => (await once(http.get(url), 'response'))[0].toArray(),
  request: (url, { request }) => request.get(url),
  'a redirect': async (url, { request, serve }) =>
    await request.get(await serve((_, response) => response.writeHead(302, { location: url }).end())),
  'a navigation': (url, { page }) => page.goto(url),
  'a socket': (url) =>
    net
      .connect(Number(new URL(url).port), '127.0.0.1')
      .end(`GET ${url} HTTP/1.0\r\n\r\n`)
      .toArray(),
  'a child process': (url) => promisify(execFile)(process.execPath, ['-e', `fetch('${url}')`]),
  'a synchronous one': async (url) => execFileSync(process.execPath, ['-e', `fetch('${url}')`]),
};

async function dateSeen(id) {
  let date;
  await expect
    .poll(async () => (date = await (await fetch(`${outside}/seen?id=${id}`)).json()), { intervals: [50] })
    .not.toBeNull();
  return date;
}

onBothClocks({ mode: 'skip', now: undefined }, () => {
  for (const [name, code] of Object.entries(FROM_PAGE)) {
    test(`a page's timer is late for an external service too: ${name}`, async ({ page, serve }) => {
      const id = randomUUID();
      await page.goto(
        await serve(`<body><script>const helper = ${worker('onmessage = ({ data }) => void eval(data)')}</script>`),
      );
      const start = realDate();
      await page.evaluate(`void setTimeout(() => { ${code(`${outside}/?id=${id}`)} }, ${WAIT})`);
      await sleep(WAIT + 50);
      expect(await dateSeen(id)).toBeGreaterThan(start + WAIT - 20);
    });
  }

  test(
    'a sleep in Node is as long for an external service, however the service is reached',
    { tag: '@ci' },
    async ({ page, request, serve }) => {
      for (const [name, speak] of Object.entries(FROM_NODE)) {
        const [id, start] = [randomUUID(), realDate()];
        await sleep(WAIT);
        await speak(`${outside}/?id=${id}`, { page, request, serve });
        expect.soft(await dateSeen(id), name).toBeGreaterThan(start + WAIT - 20);
        expect.soft(Math.abs(Date.now() - realDate()), name).toBeLessThan(WAIT / 2);
      }
    },
  );

  test('a document from an external service starts at the real date', { tag: '@ci' }, async ({ page }) => {
    const next = pageAt('<script>const startedAt = Date.now()</script>');
    await page.goto(pageAt(`<a href="${next}">Next</a>`));
    for (const move of [() => page.getByRole('link').click(), () => page.reload()]) {
      await sleep(3 * WAIT);
      await move();
      expect(await page.evaluate('startedAt')).toBeLessThan(realDate() + WAIT);
    }
  });

  test("a page's timers are paused while a program waits for its start", { tag: '@ci' }, async ({ page }) => {
    await page.setContent('<script>const start = Date.now()</script>');
    await sleep(2000);
    execFileSync(process.execPath, ['-e', '']);
    expect(Math.abs((await page.evaluate<number>('Date.now()')) - Date.now())).toBeLessThan(1000);
  });

  test('an animation that has ended does not play again when the clock is paused', async ({ page, serve }) => {
    await page.goto(await serve('<body>'));
    await page.evaluate(`var ends = 0, fade = document.body.animate({ opacity: 0 }, { duration: 3000, fill: 'both' });
      fade.onfinish = () => ends++; fade.ready.then(() => {})`);
    await sleep(WAIT);
    await page.evaluate('fade.finish()');
    await fetch(outside);
    await sleep(WAIT);
    expect(await page.evaluate('[ends, getComputedStyle(document.body).opacity]')).toEqual([1, '0']);
  });

  test('the time of catching up does not count against a timeout', { tag: '@ci' }, async ({ page, request }) => {
    await page.goto(pageAt(`<button onclick="fetch('/').then(() => this.remove())">Send</button>`));
    for (const wait of [
      () =>
        page
          .getByRole('button')
          .click()
          .then(() => expect(page.getByRole('button')).toBeHidden({ timeout: 3000 })),
      () => expect.poll(async () => (await request.get(outside)).ok(), { timeout: 3000 }).toBe(true),
    ]) {
      await sleep(3500);
      await wait();
    }
  });

  test('a WebSocket that had to wait works as any other', async ({ page }) => {
    const code = `const socket = new (class extends WebSocket {})('/'); const seen = [socket instanceof WebSocket, socket.readyState];
      socket.onopen = () => socket.send('hi'); socket.addEventListener('message', ({ data }) => (seen.push(data, socket.readyState), socket.close(4000)));
      socket.onclose = ({ code }) => (document.title = [...seen, code])`;
    await page.goto(pageAt(after(WAIT, code)));
    await expect(page).toHaveTitle('true,0,echo hi,1,4000');
  });

  const PUSHES = {
    'a slow answer': `fetch('/?ms=${WAIT}').then(done)`,
    'a WebSocket': `new WebSocket('/?ms=${WAIT}').onmessage = done`,
    'an event source': `new EventSource('/events?ms=${WAIT}').onmessage = done`,
    'a shared worker': `new SharedWorker(URL.createObjectURL(new Blob(['onconnect = (e) => setTimeout(() => e.ports[0].postMessage(1), ${WAIT})']))).port.onmessage = done`,
  };
  for (const [name, code] of Object.entries(PUSHES)) {
    test(`a sleep does not pass over ${name}`, async ({ page }) => {
      await page.goto(pageAt(`<script>const done = () => (window.doneAt ??= performance.now()); ${code}</script>`));
      const seen = page.waitForFunction('window.doneAt', null, { polling: 100 });
      const slept = page.waitForTimeout(20_000).catch(() => {});
      expect(await Promise.race([seen.then(() => 'seen'), slept])).toBe('seen');
    });
  }

  test('nor over a child process, a thread or a socket in Node', { tag: '@ci' }, async () => {
    const socket = () => net.connect(Number(new URL(outside).port), '127.0.0.1');
    const starts = {
      child: () => once(spawn(process.execPath, ['-e', `setTimeout(() => {}, ${WAIT})`]), 'exit'),
      thread: () => once(new Worker(`setTimeout(() => {}, ${WAIT})`, { eval: true }), 'exit'),
      socket: () => ((each) => (each.write(`GET /events?ms=${WAIT} HTTP/1.0\r\n\r\n`), each.toArray()))(socket()),
    };
    for (const [name, start] of Object.entries(starts)) {
      const stop = new AbortController();
      const timeout = new Promise((resolve) => {
        const timer = setTimeout(resolve, 30_000, 'timeout');
        stop.signal.addEventListener('abort', () => clearTimeout(timer));
      });
      expect(await Promise.race([start().then(() => name), timeout])).toBe(name);
      stop.abort();
    }
  });

  test.describe('what no rule can see', () => {
    let writer;
    test.beforeAll(() => {
      writer = spawn(process.execPath, [
        '-e',
        `process.stdin.on('data', (file) => setTimeout(() => fs.writeFileSync(String(file), ''), 300))`,
      ]);
    });
    test.afterAll(() => writer.kill());

    test('still meets a poll', async ({ page, scratch }) => {
      await page.setContent('<script>setInterval(() => {}, 200)</script>');
      const file = path.join(scratch, 'written');
      writer.stdin.write(file);
      await expect.poll(() => fs.existsSync(file), { timeout: 4000 }).toBe(true);
    });
  });
});
