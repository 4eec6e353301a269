import { expect, test } from 'playwright-timers';
import { inOtherProcess } from '../tests/support/backend';
import { onEachClock, realNow, rounds, sample, timed } from './measure';
import { useToDoList } from './to-do-list';

const skip = { mode: 'skip' } as const;

/** Serves `/?html=`, a service worker that precaches 600 files, and `ok` for all else. */
function site() {
  const worker = `oninstall = (event) => event.waitUntil(caches.open('all').then((cache) => cache.addAll(Array.from({ length: 600 }, (_, n) => '/file' + n))))`;
  const server = require('node:http').createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    response.setHeader('content-type', pathname === '/worker.js' ? 'text/javascript' : 'text/html');
    response.end(pathname === '/worker.js' ? worker : (searchParams.get('html') ?? 'ok'));
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

let server;
test.beforeAll(
  async () => void (server = await inOtherProcess(site, [], { NODE_OPTIONS: '--require playwright-timers/server' })),
);
test.afterAll(() => server.stop());

const PRECACHE = `<script>navigator.serviceWorker.register('/worker.js')</script>`;

// From the first body to the last, so that fixtures count too.
rounds('skip, no waits, precache', 5, () =>
  onEachClock(skip, (clock) => {
    let start: number;
    test('first', ({ browser: _ }) => void (start = realNow()));
    for (const n of [1, 2]) test(`to-do list ${n}`, ({ page }) => useToDoList(page, server.line, PRECACHE));
    test('last', () => sample(`skip precache ${clock}`, realNow() - start));
  }),
);

rounds('skip, toasts', 1, () =>
  onEachClock(skip, (clock) => {
    test('100 of them', async ({ page }) => {
      await page.setContent(
        `<button onclick="toast.hidden = false; setTimeout(() => (toast.hidden = true), 300)">Save</button><p id="toast" hidden>Saved`,
      );
      const all = async () => {
        for (let n = 0; n < 100; n++) {
          await page.getByRole('button').click();
          await expect(page.getByText('Saved')).toBeHidden();
        }
      };
      sample(`toasts ${clock}`, await timed(all));
    });
  }),
);

rounds('skip, poll', 3, () => {
  test('600 requests', async ({ page }) => {
    await page.goto(server.line);
    sample(
      'poll alone',
      await timed(() =>
        page.evaluate(`(async () => { for (let n = 0; n < 600; n++) await (await fetch('/poll')).text() })()`),
      ),
    );
  });
  test.describe(() => {
    test.use({ fakeClock: async ({}, use) => await use({ ...skip, server: [server.line] }) });
    test('30 minutes', async ({ page }) => {
      await page.goto(server.line);
      await page.evaluate(`polls = 0; setInterval(async () => { await (await fetch('/poll')).text(); polls++ }, 3000)`);
      sample('poll skipped', await timed(() => page.waitForTimeout(1_801_000)));
      expect(await page.evaluate('polls')).toBe(600);
    });
  });
});

rounds('skip, exposed function', 3, () => {
  const run = async (page, name, wait) => {
    let calls = 0;
    await page.exposeFunction('note', () => ++calls);
    await page.evaluate('for (let n = 1; n <= 1000; n++) setTimeout(note, n * 1000)');
    sample(name, await timed(() => wait().then(() => expect.poll(() => calls, { intervals: [5] }).toBe(1000))));
  };
  test('page.clock', async ({ page }) => {
    await page.clock.install();
    await run(page, 'exposed theirs', () => page.clock.runFor(1_000_500));
  });
  test.describe(() => {
    test.use({ fakeClock: skip });
    test('ours', ({ page }) => run(page, 'exposed skip', () => page.waitForTimeout(1_000_500)));
  });
});
