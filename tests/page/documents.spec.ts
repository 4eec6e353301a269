import { messageOf, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const STAMP = '<script>window.first = Date.now(); setTimeout(() => (window.fired = Date.now()), 100)</script>';
const now = (target) => target.evaluate(() => Date.now());

test.describe('joining', { tag: '@virtual' }, () => {
  test('page first', async ({ page, clock }) => expect(await now(page)).toBe(clock.now()));
  test('clock first', async ({ clock, page }) => expect(await now(page)).toBe(clock.now()));
});

onFakeClock('documents', {}, () => {
  test('every clock method moves the page', async ({ page, clock }) => {
    await page.evaluate(() => {
      const seen = ((window as any).seen = [] as string[]);
      for (const ms of [10, 20, 30]) setTimeout(() => seen.push(`${ms} at ${Date.now()}`), ms);
      setTimeout(() => setTimeout(() => seen.push(`nested at ${Date.now()}`), 100), 40);
    });
    const steps: [() => Promise<void>, number][] = [
      [() => clock.flush(), 0],
      [() => clock.next(), 10],
      [() => clock.runTo(25), 25],
      [() => clock.runPending(), 40],
      [() => clock.runAll(), 140],
      [() => clock.setSystemTime(9000), 9000],
    ];
    for (const [step, time] of steps) expect([await step().then(() => now(page)), clock.now()]).toEqual([time, time]);
    expect(await page.evaluate('[...seen, performance.now()]')).toEqual([
      '10 at 10',
      '20 at 20',
      '30 at 30',
      'nested at 140',
      140,
    ]);
  });

  test('fastForward fires a page interval once', async ({ page, clock }) => {
    await page.evaluate('window.seen = []; setInterval(() => seen.push(Date.now()), 100)');
    await clock.fastForward('1m');
    await clock.runFor(100);
    expect(await page.evaluate('seen')).toEqual([60_000, 60_100]);
  });

  test('page timers alone never move time, and a timer in Node moves both', async ({ page, clock }) => {
    await page.setContent(STAMP);
    await page.waitForTimeout(50);
    expect([clock.now(), await page.evaluate('window.fired')]).toEqual([0, undefined]);
    await sleep(250);
    expect(await page.evaluate('[fired, Date.now()]')).toEqual([100, 250]);
  });

  test('timers of Node and the page fire in one order', async ({ page, clock }) => {
    const seen: string[] = [];
    await page.exposeFunction('tell', () => seen.push(`page ${Date.now()}`));
    await page.evaluate('setInterval(() => tell(), 20)');
    setInterval(() => seen.push(`node ${Date.now()}`), 150);
    await clock.runFor(400);
    const expected = Array.from({ length: 400 }, (_, ms) => ms + 1).flatMap((ms) => [
      ...(ms % 20 ? [] : [`page ${ms}`]),
      ...(ms % 150 ? [] : [`node ${ms}`]),
    ]);
    expect(seen).toEqual(expected);
  });

  test('a reload, a new page and setContent start at the present', async ({ page, context, clock, serve }) => {
    const url = await serve(STAMP);
    await page.goto(url);
    await sleep(1234);
    await page.reload();
    expect(await page.evaluate('[first, performance.now()]')).toEqual([1234, 0]);
    await clock.setSystemTime(5000);
    const second = await context.newPage();
    await second.goto(url);
    await sleep(1);
    await page.setContent(STAMP);
    await clock.runFor(100);
    expect([await second.evaluate('[first, fired]'), await page.evaluate('[first, fired]')]).toEqual([
      [5000, 5100],
      [5001, 5101],
    ]);
  });

  for (const ticks of [1, 50]) {
    test(`a navigation by tick ${ticks} of a timer is exact`, async ({ page, clock, serve }) => {
      const elsewhere = (await serve(STAMP)).replace('127.0.0.1', 'localhost');
      await page.goto(
        await serve(
          `<script>name = 'mine'; let n = 0; setInterval(() => ++n === ${ticks} && location.assign('${elsewhere}'), 10)</script>`,
        ),
      );
      await clock.runFor('1s');
      expect(await page.evaluate('[first, fired, Date.now(), name.includes(":")]')).toEqual([
        ticks * 10,
        ticks * 10 + 100,
        1000,
        false,
      ]);
    });
  }

  test('frames and popups that a timer opens are exact', { tag: '@ci' }, async ({ page, context, clock, serve }) => {
    const elsewhere = (await serve(STAMP)).replace('127.0.0.1', 'localhost');
    const url = await serve({
      '/stamp': STAMP,
      '/': `<body><iframe sandbox srcdoc="inert"></iframe><iframe loading="lazy" style="margin-top: 9000px" src="/never"></iframe><script>
        const frame = (props) => document.body.prepend(Object.assign(document.createElement('iframe'), props));
        setTimeout(() => frame({ name: 'same', src: '/stamp' }), 200);
        setTimeout(() => frame({ name: 'cross', src: '${elsewhere}' }), 400);
        setTimeout(() => open('/stamp'), 600);
      </script>`,
    });
    await page.goto(url);
    await clock.runFor('1s');
    const documents = [page.frame('same')!, page.frame('cross')!, context.pages()[1]];
    expect(
      await Promise.all(documents.map((document: any) => document.evaluate('[first, fired, Date.now()]'))),
    ).toEqual([
      [200, 300, 1000],
      [400, 500, 1000],
      [600, 700, 1000],
    ]);
  });

  test('a message between frames arrives at its time', async ({ page, clock, serve }) => {
    const url = await serve({
      '/': `<iframe src="/inner"></iframe><script>seen = []; onmessage = () => setTimeout(() => seen.push(Date.now()), 5)</script>`,
      '/inner': `<script>setInterval(() => parent.postMessage('', '*'), 50)</script>`,
    });
    await page.goto(url);
    await clock.runFor(755);
    expect(await page.evaluate('seen')).toEqual(Array.from({ length: 15 }, (_, n) => 55 + 50 * n));
  });

  test('a page or context that closes in the middle of an advance does not stall it', async ({
    page,
    browser,
    clock,
  }) => {
    const other = await browser.newContext();
    await clock.attach(other);
    for (const each of [page, await other.newPage()]) await each.evaluate('setInterval(() => {}, 100)');
    setTimeout(() => void page.close(), 250);
    setTimeout(() => void other.close(), 450);
    await clock.runFor('1h');
    expect([clock.now(), page.isClosed()]).toEqual([3_600_000, true]);
  });

  test('a dialog from a timer does not hang the clock', async ({ page, clock }) => {
    await page.evaluate(
      'setTimeout(() => (window.first = confirm()), 10); setTimeout(() => (window.second = confirm()), 20)',
    );
    page.once('dialog', (dialog) => dialog.accept());
    await clock.runFor(20);
    expect(await page.evaluate('[first, second]')).toEqual([true, false]);
  });

  test('errors of page timers stop no other timer, and reject the advance', async ({ page, clock }) => {
    await page.evaluate(
      `for (const ms of [1, 2]) setTimeout(() => { throw new RangeError('at ' + ms); }, ms); setTimeout(() => (window.done = true), 3)`,
    );
    await expect(clock.runFor(3)).rejects.toMatchObject({
      errors: [{ name: 'RangeError', message: 'at 1' }, { message: 'at 2' }],
    });
    expect(await page.evaluate('done')).toBe(true);
  });

  test('runAll names an endless chain in the page', { tag: '@slow' }, async ({ page, clock, serve }) => {
    await page.goto(await serve('<script>\n(function again() { setTimeout(again, 1); })()</script>'));
    expect(await messageOf(() => clock.runAll())).toMatch(/The timer at http:.*\/:2 keeps re-arming/);
    expect(clock.now()).toBe(100_000);
  });

  test('the other time sources of a page follow', async ({ page, clock }) => {
    await page.evaluate(`seen = [];
      requestAnimationFrame((time) => seen.push('frame ' + time));
      cancelAnimationFrame(requestAnimationFrame(() => seen.push('cancelled')));
      requestIdleCallback(() => seen.push('idle'));
      setTimeout('seen.push("text")', 20);
      AbortSignal.timeout(30).onabort = () => seen.push(new Intl.DateTimeFormat('en', { year: 'numeric', timeZone: 'UTC' }).format())`);
    await clock.runFor(30);
    expect(await page.evaluate('seen')).toEqual(['frame 16', 'idle', 'text', '1970']);
  });

  test('page.clock is refused, since it would put the page out of step', async ({ page }) => {
    expect(await messageOf(() => page.clock.runFor(10))).toContain('Use the clock fixture instead');
  });
});

onFakeClock('page: false', { page: false }, () => {
  test('the page keeps real time until it is attached', async ({ page, context, clock }) => {
    await page.setContent('<p>Hi</p><script>setTimeout(() => document.querySelector("p").remove(), 30)</script>');
    await expect(page.getByText('Hi')).toDisappearWithin('30s');
    expect([clock.now(), (await now(page)) > 1e12]).toEqual([0, true]);
    await clock.attach(context);
    await clock.attach(context);
    expect(await now(page)).toBe(0);
  });
});

test('a test that asks for no page starts no browser', { tag: '@ci' }, async ({ runSpec }) => {
  const config = { use: { launchOptions: { executablePath: '/no/such/browser' } } };
  const { statuses } = await runSpec(`test('no page', ({ clock }) => clock.runFor(1));`, { config });
  expect(statuses).toEqual(['passed']);
});

test('a context that outlives a test goes back to real time', { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`
    const check = async (page, clock) => {
      for (const load of [() => {}, () => page.goto('data:text/html,Hi')]) {
        await load();
        const fired = page.evaluate(() => { window.fired = new Promise((resolve) => setTimeout(() => resolve(Date.now()), 20)); });
        await fired;
        await clock?.runFor(20);
        const at = await page.evaluate('window.fired');
        await page.waitForTimeout(30);
        if (clock) expect([at, await page.evaluate('Date.now()')]).toEqual([clock.now(), clock.now()]);
        else expect(Math.abs(at - Date.now())).toBeLessThan(30_000);
      }
    };
    const reusing = test.extend({});
    reusing.use({ reuseContext: true });
    const keeping = test.extend({ kept: [async ({ browser }, use) => use(await browser.newPage()), { scope: 'worker' }] });
    for (const round of [1, 2]) {
      reusing('reused, fake ' + round, async ({ page, clock }) => { await clock.setSystemTime(round); await check(page, clock); });
      reusing('reused, real ' + round, ({ page }) => check(page));
      keeping('kept, fake ' + round, async ({ kept, clock }) => { await clock.setSystemTime(round); await clock.attach(kept.context()); await check(kept, clock); });
      keeping('kept, real ' + round, ({ kept }) => check(kept));
    }`);
  expect(results).toMatchObject(Array(8).fill({ status: 'passed', message: '' }));
});
