// Each wait here is an hour or so, and the test's timeout is far shorter.
import { after, messageOf, script, sleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { expectSkipped, HOUR, inSkipMode, outside, pageAt, useOutside } from './support';

useOutside();
const timeout = 2 * HOUR;
const LOCAL = { tag: ['@chromium', '@local'] };

inSkipMode('what is skipped', {}, () => {
  test('a sleep in Node, after which the date has moved', async () => {
    const start = Date.now();
    await expectSkipped(() => sleep(HOUR));
    expect(Date.now() - start).toBeGreaterThanOrEqual(HOUR - 1);
  });

  test('the monotonic clocks of Node never go back, before the first skip or over it', async () => {
    const read = () => [Date.now(), performance.now(), Number(process.hrtime.bigint() / 1000n), process.uptime()];
    let last = read();
    for (const ms of [1, 6, 1, HOUR]) {
      await sleep(ms);
      const next = read();
      expect(next.map((each, index) => each >= last[index])).toEqual([true, true, true, true]);
      expect(next[1] - last[1]).toBeGreaterThan(ms - 1);
      last = next;
    }
  });

  const SHOW = `document.body.innerHTML = '<button>Done</button>'; console.log('done'); fetch('/done'); window.isDone = true`;
  const waits = {
    'an assertion': (page) => expect(page.getByText('Done')).toBeVisible({ timeout }),
    'an action': (page) => page.getByText('Done').click({ timeout }),
    'a selector': (page) => page.waitForSelector('button', { timeout }),
    'an event': (page) => page.waitForEvent('console', { timeout, predicate: (message) => message.text() === 'done' }),
    'a response': (page) => page.waitForResponse('**/done', { timeout }),
    'a function': (page) => page.waitForFunction('window.isDone', null, { timeout, polling: 120_000 }),
    'a sleep': (page) => page.waitForTimeout(HOUR + 1000),
    'a sleep in Node': () => sleep(HOUR + 1000),
    'a matcher': (page) => expect(page.getByText('Done')).toAppearWithin(timeout),
    'a poll': (page) => (
      test.setTimeout(timeout),
      expect.poll(() => page.evaluate('window.isDone'), { timeout, intervals: [120_000] }).toBe(true)
    ),
    'a script that sleeps': (page) => (
      test.setTimeout(timeout),
      page.evaluate(`new Promise((resolve) => setTimeout(resolve, ${HOUR + 1000}))`)
    ),
  };
  for (const [name, wait] of Object.entries(waits)) {
    test(`${name}, to a page's timer and no further`, LOCAL, async ({ page, serve }) => {
      await page.goto(await serve(after(HOUR, SHOW) + after(1.5 * HOUR, `document.body.innerHTML = 'Late'`)));
      await expectSkipped(() => wait(page));
      expect(await page.locator('body').innerText()).toBe('Done');
    });
  }

  test('animations, frames, workers, cookies and events keep step', LOCAL, async ({ page, serve }) => {
    const frame = await serve(after(1_800_000, `parent.postMessage(1, '*')`));
    const html = `<style>@keyframes fade { to { opacity: 0 } }</style><p style="animation: fade 1800s" onanimationend="seen.animation = event.timeStamp">Hi</p>
      <script>const seen = {}; document.cookie = 'short=1; max-age=1800'; document.cookie = 'long=1; max-age=7200';
      new Worker('/worker.js').onmessage = () => (seen.worker = performance.now()); onmessage = () => (seen.frame = performance.now())</script>
      <iframe src="${frame.replace('127.0.0.1', 'localhost')}"></iframe>`;
    await page.goto(await serve({ '/': html, '/worker.js': script('setTimeout(postMessage, 1_800_000, 1)') }));
    await expectSkipped(() => page.waitForTimeout(HOUR));
    const minutes = `Object.entries(seen).map(([name, ms]) => name + ' ' + Math.round(ms / 60_000)).sort()`;
    expect(await page.evaluate(minutes)).toEqual(['animation 30', 'frame 30', 'worker 30']);
    expect(await page.evaluate('document.cookie')).toBe('long=1');
  });

  test('a loop of frames gets them all', LOCAL, async ({ page }) => {
    // A busy machine drops frames in real time too, so each frame notes how much was skipped since the frame before it.
    await page.setContent(`<script>const frames = [], realNow = __pwClock.builtins.performance.now;
      const ahead = () => performance.now() - realNow(); let last = { at: 0, ahead: ahead() };
      requestAnimationFrame(function next(at) {
        const now = { at, ahead: ahead() };
        frames.push({ gap: at - last.at, skipped: now.ahead - last.ahead });
        last = now;
        requestAnimationFrame(next);
      })</script>`);
    let frames: { gap: number; skipped: number }[] = [];
    while (frames.filter(({ skipped }) => skipped > 1).length < 50) {
      await page.waitForTimeout(1000);
      frames = await page.evaluate('frames');
    }
    expect(frames.filter(({ gap, skipped }) => gap < 0 || skipped > 17)).toEqual([]);
    // Nor are frames made up: 60 in a second is 16.7 ms for each.
    expect(frames.length).toBeLessThan((await page.evaluate<number>('performance.now()')) / 14);
  });

  test('new documents start at the date that has been reached', LOCAL, async ({ page, serve }) => {
    const url = await serve(`<a href="/next">Next</a><script>const startedAt = Date.now()</script>`);
    await page.goto(url);
    const moves = [
      () => page.reload(),
      () => page.getByRole('link').click(),
      () =>
        Promise.all([page.waitForURL('**/late'), page.evaluate(`void setTimeout(() => (location = '/late'), 70_000)`)]),
      () => page.goto(url.replace('127.0.0.1', 'localhost')),
    ];
    for (const move of moves) {
      await sleep(HOUR);
      await move();
      expect(Math.abs((await page.evaluate<number>('startedAt')) - Date.now())).toBeLessThan(60_000);
    }
  });

  test('a page keeps its name through a navigation, and one that comes to nothing', LOCAL, async ({ page, serve }) => {
    const html = '<a href="/none">None</a><script>const first = name</script>';
    await page.goto(await serve({ '/': html, '/none': (_, response) => response.writeHead(204).end() }));
    await page.evaluate(`name = 'a:b'`);
    await sleep(HOUR);
    await page.getByRole('link').click();
    expect(await page.evaluate('name')).toBe('a:b');
    await page.reload();
    expect(await page.evaluate('[first, name]')).toEqual(['a:b', 'a:b']);
  });

  test('mocks, loads and a server in this process need no catching up', LOCAL, async ({ page, serve }) => {
    await page.route('**/mock', (route) => sleep(HOUR).then(() => route.fulfill({ body: 'Mock' })));
    // The server starts later, so that no external process can have learnt its address.
    await page.goto(pageAt(''));
    const url = await serve((_, response) =>
      setTimeout(() => response.setHeader('access-control-allow-origin', '*').end('Local'), HOUR),
    );
    const code = `await import('/?type=text/javascript'); for (const url of ['/mock', '${url}']) document.title += await (await fetch(url)).text()`;
    await page.evaluate(`void setTimeout(async () => { ${code} }, ${HOUR})`);
    await expectSkipped(() => expect(page).toHaveTitle('MockLocal', { timeout: 4 * HOUR }));
  });

  test("the clock's methods are exact, and need no catching up", async ({ page, clock, request }) => {
    await page.setContent('<script>let minutes = 0; setInterval(() => minutes++, 60_000)</script>');
    await clock.runFor('30.5m');
    await clock.setMode('manual');
    const pausedAt = await page.evaluate('Date.now()');
    await clock.fastForward('1h');
    expect(await page.evaluate('[minutes, Date.now()]')).toEqual([31, Number(pausedAt) + HOUR]);
    await clock.setMode('skip');
    await expectSkipped(() => request.get(outside));
    await expect.poll(() => page.evaluate('Date.now()')).toBeGreaterThan(Number(pausedAt) + HOUR);
  });

  test('a wait gets no more than its timeout', LOCAL, async ({ page }) => {
    await page.setContent(after(60_000, `document.title = 'Late'`, '<script>setInterval(() => {}, 200)</script>'));
    expect(await messageOf(() => expect(page).toHaveTitle('Late', { timeout: 1200 }))).toContain('Timeout:  1200ms');
    expect(await messageOf(() => expect.poll(() => page.title(), { timeout: 1200 }).toBe('Late'))).toContain(
      '1200ms exceeded',
    );
    expect(await page.title()).toBe('');
  });
});

test.describe('a timeless address', () => {
  test.use({ fakeClock: async ({}, use) => await use({ mode: 'skip', timeless: [`${outside}/hmr`] }) });

  test('does not block jumps, and needs no catching up', LOCAL, async ({ page, request }) => {
    await page.goto(pageAt(`<script>new WebSocket('/hmr').onopen = () => (document.title = 'Open')</script>`));
    await expect(page).toHaveTitle('Open');
    await expectSkipped(async () => {
      await sleep(HOUR);
      await Promise.all([
        request.get(`${outside}/hmr`),
        fetch(`${outside}/hmr`),
        page.evaluate(`fetch('/hmr').then(() => {})`),
      ]);
    });
  });
});

test.describe('a timeless socket that never answers', () => {
  test.use({ fakeClock: async ({}, use) => await use({ mode: 'skip', timeless: [outside], ioGrace: '1m' }) });

  test('does not cost ioGrace for a message', LOCAL, async ({ page }) => {
    await page.goto(
      pageAt(
        `<script>new WebSocket('/').onopen = ({ target }) => (target.send('quiet'), (document.title = 'Sent'))</script>`,
      ),
    );
    await expect(page).toHaveTitle('Sent');
    await expectSkipped(() => sleep(HOUR));
  });
});
