// clock.hide() and clock.show(): what a page sees, and when its timers fire.
import path from 'node:path';
import { buildSync } from 'esbuild';
import type { Clock } from 'playwright-timers';
import { messageOf, script, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

/** A document that notes its state in its first script, and each change of visibility after that. */
const WATCHER = `<body><script>
  read = () => [document.visibilityState, document.hidden, document.hidden && document.hasFocus()].join();
  seen = { first: read(), changes: [], frames: 0, firings: [] };
  document.addEventListener('visibilitychange', () => seen.changes.push(read()));
  requestAnimationFrame(() => seen.frames++);
</script>`;
const [HIDDEN, VISIBLE] = ['hidden,true,false', 'visible,false,false'];

const otherOrigin = (url: string) => url.replace('127.0.0.1', 'localhost');
const gapsOf = (times: number[]) => times.slice(1).map((time, index) => time - times[index]);

async function addFrame(page, url: string) {
  const element = await page.evaluateHandle(
    (src) =>
      new Promise((resolve) => {
        const frame = Object.assign(document.createElement('iframe'), { src, onload: () => resolve(frame) });
        document.body.append(frame);
      }),
    url,
  );
  return await element.contentFrame();
}

for (const mode of ['manual', 'auto', 'flow', 'real', 'skip'])
  onFakeClock(`${mode} mode`, { mode }, () => {
    test('every frame changes its state, and gets one event for each change', async ({ page, serve, clock }) => {
      const url = await serve(WATCHER);
      await page.goto(url);
      const frames = [page.mainFrame(), await addFrame(page, url), await addFrame(page, otherOrigin(url))];
      await clock.show(page);
      await clock.hide(page);
      await clock.hide(page);
      for (const frame of frames) expect(await frame.evaluate('seen.changes')).toEqual([HIDDEN]);
      await clock.show(page);
      for (const frame of frames) expect(await frame.evaluate('seen.changes')).toEqual([HIDDEN, VISIBLE]);
    });

    test(
      'new documents and frames are hidden from their first script',
      { tag: '@ci' },
      async ({ page, serve, clock }) => {
        const url = await serve(WATCHER);
        await clock.hide(page);
        expect(await page.evaluate('document.hidden')).toBe(true);
        const startedHidden = { first: HIDDEN, changes: [], frames: 0 };
        for (const navigate of [() => page.goto(url), () => page.reload(), () => page.goto(otherOrigin(url))]) {
          await navigate();
          await clock.runFor(100);
          expect(await page.evaluate('seen')).toMatchObject(startedHidden);
        }
        for (const frame of [await addFrame(page, url), await addFrame(page, otherOrigin(url))])
          expect(await frame.evaluate('seen')).toMatchObject(startedHidden);
        await page.goto('about:blank');
        expect(await page.evaluate('document.hidden')).toBe(true);

        await clock.show(page);
        await page.goto(url);
        expect(await page.evaluate('seen')).toMatchObject({ first: VISIBLE, changes: [] });
      },
    );

    test('other pages and popups stay visible', { tag: '@ci' }, async ({ page, context, serve, clock }) => {
      const url = await serve(WATCHER);
      await page.goto(url);
      await clock.hide(page);
      const [popup] = await Promise.all([page.waitForEvent('popup'), page.evaluate('void open(location.href)')]);
      // In Firefox, Playwright's waitForFunction may hang if it starts while the popup is still about:blank.
      await popup.waitForURL(/^http/);
      const other = await context.newPage();
      await other.goto(url);
      for (const each of [popup, other]) expect(await each.evaluate('seen.first')).toBe(VISIBLE);

      await clock.hide(popup);
      await clock.show(page);
      expect([await popup.evaluate('read()'), await other.evaluate('read()')]).toEqual([HIDDEN, VISIBLE]);
    });

    test('animation frames wait until the page is shown', async ({ page, serve, clock }) => {
      await page.goto(await serve('<body>'));
      await page.evaluate(`calls = [];
        document.onvisibilitychange = () => { window.countAtHiding ??= count; };
        count = 0;
        requestAnimationFrame(function loop() { count++; if (!calls.length) requestAnimationFrame(loop); }); 0`);
      await clock.hide(page);
      await page.evaluate(`requestAnimationFrame(() => calls.push('kept'));
        cancelAnimationFrame(requestAnimationFrame(() => calls.push('cancelled')))`);
      await clock.runFor('1h');
      expect(await page.evaluate('[calls, count - countAtHiding]')).toEqual([[], 0]);
      await clock.show(page);
      await clock.runFor(100);
      expect(await page.evaluate('[calls, count > countAtHiding]')).toEqual([['kept'], true]);
    });

    test('an interval slows to once a minute, and recovers', async ({ page, serve, clock }) => {
      await page.goto(await serve('<script>firings = []; setInterval(() => firings.push(Date.now()), 20000)</script>'));
      // In skip and real mode a firing is late by however long the machine takes, so gaps are rounded to 20 seconds.
      const lastGaps = async () =>
        gapsOf(await page.evaluate<number[]>('firings.slice(-3)')).map((gap) => 20 * Math.round(gap / 20_000));
      await clock.hide(page);
      await clock.runFor('4m');
      expect(await lastGaps()).toEqual([20, 20]);
      await clock.runFor('5m');
      expect(await lastGaps()).toEqual([60, 60]);
      await clock.show(page);
      await clock.runFor('80s');
      expect(await lastGaps()).toEqual([20, 20]);
    });

    test('a fast interval fires at most once a second', async ({ page, serve, clock }) => {
      await page.goto(await serve('<script>count = 0; setInterval(() => document.hidden && count++, 10)</script>'));
      const start = clock.now();
      await clock.hide(page);
      await clock.runFor('20s');
      const count = await page.evaluate<number>('count');
      expect(count).toBeGreaterThanOrEqual(10);
      expect(count).toBeLessThanOrEqual((clock.now() - start) / 1000 + 1);
    });

    test("Playwright's own calls keep working", async ({ page, serve, clock }) => {
      await page.goto(await serve(`<input><button onclick="this.textContent = 'Done'">Go</button>`));
      const begunWhileVisible = page.waitForFunction('window.isReady', undefined, { polling: 'raf' });
      await page.evaluate('0');
      await clock.hide(page);
      const begunWhileHidden = ['raf' as const, 20].map((polling) =>
        page.waitForFunction('window.isReady', undefined, { polling }),
      );
      await page.getByRole('textbox').fill('plum');
      await expect(page.getByRole('textbox')).toBeFocused();
      await page.getByRole('button').click();
      await expect(page.getByRole('button')).toHaveText('Done');
      expect((await page.screenshot()).length).toBeGreaterThan(0);
      await page.evaluate('window.isReady = true');
      await Promise.all([begunWhileVisible, ...begunWhileHidden]);
      expect(await page.evaluate('document.hidden')).toBe(true);
    });
  });

for (const mode of ['flow', 'real', 'skip'])
  onFakeClock(`waiting in ${mode} mode`, { mode }, () => {
    test('an assertion waits for the wake-up of a throttled timer', async ({ page, serve, clock }) => {
      await page.goto(
        await serve(`<output></output><script>document.onvisibilitychange = () =>
          setTimeout(() => (document.querySelector('output').textContent = Date.now()), 10)</script>`),
      );
      const start = clock.now();
      await clock.hide(page);
      await expect(page.locator('output')).not.toBeEmpty();
      // Node and the page may round the same instant to different milliseconds.
      expect(Number(await page.locator('output').textContent()) - start).toBeGreaterThan(990);
    });
  });

for (const mode of ['manual', 'flow'])
  onFakeClock(`throttling in ${mode} mode`, { mode }, () => {
    /** Hides a page, runs `code` there, and returns when it called `note()`, in milliseconds from the hiding. */
    async function notesWhileHidden({ page, serve, clock }, code: string, duration: string) {
      await page.goto(await serve('<body>'));
      await clock.runFor(123);
      await page.evaluate(`notes = []; document.addEventListener('visibilitychange', () => {
        const start = Date.now();
        const note = (name) => notes.push(name ? name + ' ' + (Date.now() - start) : Date.now() - start);
        ${code}
      }, { once: true })`);
      await clock.hide(page);
      await clock.runFor(duration);
      return await page.evaluate('notes');
    }

    test('timers wait for the next whole second, and keep their order', async ({ page, serve, clock }) => {
      const code = `for (const ms of [1001, 1000, 900, 1]) setTimeout(note, ms, 'after ' + ms + ':');
        clearTimeout(setTimeout(note, 500, 'cleared'))`;
      expect(await notesWhileHidden({ page, serve, clock }, code, '3s')).toEqual([
        'after 1: 1000',
        'after 900: 1000',
        'after 1000: 1000',
        'after 1001: 2000',
      ]);
    });

    test('an interval keeps its phase', async ({ page, serve, clock }) => {
      const notes = await notesWhileHidden({ page, serve, clock }, 'setInterval(note, 1500)', '6s');
      expect(notes).toEqual([2000, 3000, 5000, 6000]);
    });

    test('a zero delay is throttled only from the fifth in a chain', async ({ page, serve, clock }) => {
      const notes = await notesWhileHidden(
        { page, serve, clock },
        'setTimeout(function again() { note(); setTimeout(again); })',
        '2s',
      );
      expect(notes).toEqual([...(mode === 'manual' ? [0, 1, 2, 3] : [0, 0, 0, 0]), 1000, 2000]);
    });

    const CHAINS = {
      'an interval': 'setInterval(note, 10000)',
      'nested timeouts': 'setTimeout(function again() { note(); setTimeout(again, 10000); }, 10000)',
      'awaited timeouts': '(async () => { for (;;) { await new Promise((r) => setTimeout(r, 10000)); note(); } })()',
    };
    for (const [name, code] of Object.entries(CHAINS))
      test(`after five minutes, a chain fires once a minute: ${name}`, async ({ page, serve, clock }) => {
        const notes = await notesWhileHidden({ page, serve, clock }, code, '7m');
        expect(notes.slice(-4)).toEqual([290_000, 300_000, 360_000, 420_000]);
      });

    test('a chain that begins after five minutes is slowed from its fifth timer', async ({ page, serve, clock }) => {
      const code = `setInterval(() => {}, 30000);
        setTimeout(function again() { note(); setTimeout(again, 2000); }, 361000)`;
      const notes = await notesWhileHidden({ page, serve, clock }, code, '8m');
      expect(notes).toEqual([361_000, 363_000, 365_000, 367_000, 420_000, 480_000]);
    });

    test('a message between two timeouts ends the chain', async ({ page, serve, clock }) => {
      const code = `onmessage = () => setTimeout(() => { note(); postMessage(0); }, 10000); onmessage()`;
      expect(gapsOf(await notesWhileHidden({ page, serve, clock }, code, '7m'))).toEqual(Array(41).fill(10_000));
    });

    test('a chain that is slower than once a minute keeps its period', async ({ page, serve, clock }) => {
      const notes = await notesWhileHidden({ page, serve, clock }, 'setInterval(note, 90000)', '15m');
      expect(gapsOf(notes)).toEqual(Array(9).fill(90_000));
    });

    test('showing fires what is overdue, and restores the rest', async ({ page, serve, clock }) => {
      const code = `setTimeout(note, 100, 'overdue'); setTimeout(note, 700, 'later')`;
      expect(await notesWhileHidden({ page, serve, clock }, code, '500ms')).toEqual([]);
      await clock.show(page);
      expect(await page.evaluate('notes')).toEqual(['overdue 500']);
      await clock.runFor(500);
      expect(await page.evaluate('notes')).toEqual(['overdue 500', 'later 700']);
    });

    test('the five minutes go on across a reload, and restart after showing', async ({ page, serve, clock }) => {
      await page.goto(await serve('<script>firings = []; setInterval(() => firings.push(Date.now()), 5000)</script>'));
      const lastGap = async () => gapsOf(await page.evaluate<number[]>('firings')).at(-1);
      await clock.hide(page);
      await clock.runFor('4m');
      await page.reload();
      await clock.runFor('3m');
      expect(await lastGap()).toBe(60_000);
      await clock.show(page);
      await clock.hide(page);
      await clock.runFor('1m');
      expect(await lastGap()).toBe(5000);
    });
  });

onFakeClock('a hidden page', { mode: 'manual', workers: true }, () => {
  test('does not slow its worker', { tag: ['@chromium', '@local'] }, async ({ page, serve, clock }) => {
    const beat = script(`const times = []; setInterval(() => times.push(Date.now()), 250);
      onmessage = () => postMessage(times); postMessage('started')`);
    await page.goto(await serve({ '/': '<body>', '/beat.js': beat }));
    await clock.hide(page);
    await page.evaluate(`new Promise((resolve) => ((worker = new Worker('/beat.js')).onmessage = () => resolve()))`);
    await clock.runFor('2s');
    const times = await page.evaluate<number[]>(
      'new Promise((resolve) => { worker.onmessage = ({ data }) => resolve(data); worker.postMessage(0); })',
    );
    expect(gapsOf(times)).toEqual(Array(7).fill(250));
  });

  test('sends focus events to the focused element and its window', async ({ page, serve, clock }) => {
    await page.goto(await serve('<input>'));
    await page.getByRole('textbox').focus();
    await page.evaluate(`events = [];
      for (const type of ['blur', 'focusout', 'focus', 'focusin', 'visibilitychange'])
        addEventListener(type, ({ target }) => events.push(type + ' ' + (target.nodeName ?? 'window')), true)`);
    await clock.hide(page);
    expect(await page.evaluate('events.splice(0).join()')).toBe(
      'blur INPUT,focusout INPUT,blur window,visibilitychange #document',
    );
    await clock.show(page);
    expect(await page.evaluate('events.join()')).toBe(
      'visibilitychange #document,focus window,focus INPUT,focusin INPUT',
    );
  });

  test('gets no second visibilitychange as it unloads', async ({ page, serve, clock }) => {
    await page.goto(await serve(`<script>document.onvisibilitychange = () => (sessionStorage.log += '!')</script>`));
    await page.evaluate(`sessionStorage.log = ''`);
    await clock.hide(page);
    await page.reload();
    expect(await page.evaluate('sessionStorage.log')).toBe('!');
  });

  test('has no new names, and its getters look built in', async ({ page, serve, clock }) => {
    await page.goto(await serve('<body>'));
    // In Firefox, Playwright adds a helper of its own some time after the load.
    const describe = `[window, document, Document.prototype].flatMap((each) => Reflect.ownKeys(each).map(String)).sort()
      .filter((name) => name !== '__pw_bidiInsertText')
      .concat(String(document.hasFocus), String(Object.getOwnPropertyDescriptor(Document.prototype, 'hidden').get))`;
    const before = await page.evaluate(describe);
    await clock.hide(page);
    expect(await page.evaluate(describe)).toEqual(before);
  });

  test('ends in the state of the last of several concurrent calls', async ({ page, serve, clock }) => {
    await page.goto(await serve(WATCHER));
    await Promise.all([clock.hide(page), clock.show(page), clock.hide(page)]);
    expect(await page.evaluate('read()')).toBe(HIDDEN);
    await page.reload();
    expect(await page.evaluate('seen.first')).toBe(HIDDEN);
  });

  test('can be hidden while a dialog is open', async ({ page, serve, clock }) => {
    await page.goto(await serve(WATCHER));
    const opened = page.waitForEvent('dialog');
    const answered = page.evaluate(`alert('Wait')`);
    const dialog = await opened;
    await clock.hide(page);
    await dialog.accept();
    await answered;
    await expect.poll(() => page.evaluate('seen.changes')).toEqual([HIDDEN]);
  });

  test('may have a frame that runs no scripts', async ({ page, serve, clock }) => {
    await page.goto(await serve(`${WATCHER}<iframe sandbox srcdoc="Text"></iframe>`));
    await clock.hide(page);
    expect(await page.evaluate('read()')).toBe(HIDDEN);
  });

  test('can be hidden while its navigation waits for the clock', async ({ page, serve, clock }) => {
    const url = await serve('<body>');
    await page.goto(url);
    let onRequest;
    const requested = new Promise((resolve) => (onRequest = resolve));
    await page.route('**/slow', async (route) => {
      onRequest();
      await sleep(5000);
      await route.fulfill({ contentType: 'text/html', body: WATCHER });
    });
    const navigation = page.goto(`${url}/slow`);
    await requested;
    await clock.hide(page);
    await clock.runFor('5s');
    await navigation;
    expect(await page.evaluate('read()')).toBe(HIDDEN);
  });
});

onFakeClock('TanStack Query', { mode: 'flow' }, () => {
  test('pauses its polling while hidden, and refetches when shown', async ({ page, serve, clock }) => {
    const contents = `import { QueryClient, QueryObserver } from '@tanstack/react-query';
      const client = new QueryClient();
      client.mount();
      const queryFn = () => fetch('/count').then((response) => response.text());
      new QueryObserver(client, { queryKey: ['count'], queryFn, refetchInterval: 60000 })
        .subscribe(({ data }) => (document.querySelector('output').textContent = data));`;
    const [bundle] = buildSync({
      stdin: { contents, resolveDir: path.join(__dirname, '../..') },
      bundle: true,
      write: false,
    }).outputFiles;
    let requests = 0;
    await page.goto(
      await serve({
        '/': '<output></output><script src="/app.js"></script>',
        '/app.js': script(bundle.text),
        '/count': (_, response) => response.end(String(++requests)),
      }),
    );
    await expect(page.locator('output')).toHaveText('1');
    await clock.hide(page);
    await clock.runFor('10m');
    expect(requests).toBe(1);
    await clock.show(page);
    await expect(page.locator('output')).toHaveText('2', { timeout: 15_000 });
    expect(requests).toBe(2);
  });
});

for (const mode of ['manual', 'flow', 'skip'])
  test.describe(`after a test in ${mode} mode`, () => {
    test.describe.configure({ mode: 'serial' });
    let sharedPage;
    let endedClock: Clock;
    test.beforeAll(async ({ browser }) => void (sharedPage = await browser.newPage()));
    test.afterAll(() => sharedPage.context().close());

    onFakeClock('on the clock', { mode }, () => {
      test('the test leaves its page hidden', async ({ serve, clock }) => {
        endedClock = clock;
        await clock.attach(sharedPage.context());
        await clock.hide(sharedPage);
        await sharedPage.goto(await serve(WATCHER));
        await sharedPage.evaluate(`document.onvisibilitychange = () => setTimeout(() => seen.firings.push('shown'))`);
        expect(await sharedPage.evaluate('read()')).toBe(HIDDEN);
      });
    });

    test.describe('off the clock', { tag: '@virtual' }, () => {
      test('the page is visible again, and stays so', async ({ serve }) => {
        expect(await messageOf(() => endedClock.hide(sharedPage))).toContain('a test that has ended');
        await expect
          .poll(() => sharedPage.evaluate('seen'))
          .toMatchObject({ changes: [VISIBLE], firings: ['shown'], ...(mode !== 'manual' && { frames: 1 }) });
        await sharedPage.goto(await serve(WATCHER));
        expect(await sharedPage.evaluate('seen')).toMatchObject({ first: VISIBLE, changes: [] });
      });
    });
  });

onFakeClock('misuse', { mode: 'manual' }, () => {
  for (const method of ['hide', 'show'] as const) {
    test(`${method}() refuses what is not a page`, async ({ page, context, clock }) => {
      const cases = [
        [undefined, 'undefined. Pass the page fixture'],
        ['tab', "'tab'. Pass the page fixture"],
        [context, 'a BrowserContext. Pass each of context.pages()'],
        [page.mainFrame(), 'a Frame. Pass frame.page()'],
        [page.locator('body'), 'a Locator. Pass locator.page()'],
        [page.frameLocator('iframe'), 'a FrameLocator. Pass frameLocator.owner().page()'],
        [Promise.resolve(page), 'a promise. Await it first'],
      ] as [any, string][];
      for (const [value, text] of cases)
        expect(await messageOf(() => clock[method](value))).toContain(
          `clock.${method}() needs a Page, but got ${text}`,
        );
      expect(await page.evaluate('document.hidden')).toBe(false);
    });

    test(`${method}() refuses a page that is off the clock, or closed`, async ({ browser, clock }) => {
      const page = await browser.newPage();
      const refusal = `clock.${method}() cannot ${method} the page about:blank, because`;
      expect(await messageOf(() => clock[method](page))).toBe(
        `${refusal} its browser context is not on the clock. Call clock.attach(page.context()) first.`,
      );
      await clock.attach(page.context());
      expect(await page.evaluate('document.hidden')).toBe(false);
      await page.close();
      expect(await messageOf(() => clock[method](page))).toBe(
        `${refusal} the page is closed. Pass a page that is still open.`,
      );
    });
  }
});
