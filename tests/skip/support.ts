import { inOtherProcess } from '../support/backend';
import { realNow } from '../support/helpers';
import { expect, test as base } from '../support/test';

/** `/?html=` serves a page, `/date` returns the date, and `/seen?id=` the date at which anything with that id came. */
export function outsideServer() {
  const seen = new Map();
  const note = (request) => {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    if (pathname !== '/seen' && !seen.has(searchParams.get('id'))) seen.set(searchParams.get('id'), Date.now());
    return { pathname, ...Object.fromEntries(searchParams) } as any;
  };
  const server = require('node:http').createServer((request, response) => {
    const { pathname, id, html = '', type = 'text/html', ms = 0, to, webhook } = note(request);
    if (webhook) return (setTimeout(() => fetch(webhook).catch(() => {}), Number(ms)), response.end());
    response
      .setHeader('access-control-allow-origin', '*')
      .setHeader('content-type', type)
      .setHeader('cache-control', 'no-store');
    if (to) response.writeHead(302, { location: to });
    if (pathname === '/events') response.setHeader('content-type', 'text/event-stream').write(':\n\n');
    const answers = {
      '/date': () => Date.now(),
      '/seen': () => seen.get(id) ?? null,
      '/events': () => 'data: pushed\n\n',
    };
    setTimeout(() => response.end(String(pathname in answers ? answers[pathname]() : html)), Number(ms));
  });
  new (require('ws').WebSocketServer)({ server }).on('connection', (socket, request) => {
    const { ms } = note(request);
    socket.on('message', (data) => String(data) === 'quiet' || socket.send(`echo ${data}`));
    if (ms) setTimeout(() => socket.send('pushed'), Number(ms));
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

/** The URL of a process that is not on the clock. */
export let outside: string;

export function useOutside() {
  let stop;
  base.beforeAll(async () => void ({ line: outside, stop } = await inOtherProcess(outsideServer)));
  base.afterAll(() => stop());
}

export const pageAt = (html) => `${outside}/?${String(new URLSearchParams({ html }))}`;

export const HOUR = 3_600_000;

/** Fails unless the work takes far less real time than the waits in it, which are an hour or so. */
export async function expectSkipped(work: () => Promise<unknown>) {
  const start = realNow();
  await work();
  expect(realNow() - start, 'real milliseconds').toBeLessThan(30_000);
}

export function inSkipMode(title, options, body: () => void) {
  base.describe(title, { tag: '@virtual' }, () => {
    base.use({ fakeClock: { mode: 'skip', ...options } });
    body();
  });
}
