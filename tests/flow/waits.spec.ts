import { after, messageOf, realNow, realSleep, sleep } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

const HOUR = 3_600_000;
const timeout = 2 * HOUR;

onFakeClock('each kind of wait moves time as far as it must', { mode: 'flow' }, () => {
  const page = after(
    HOUR,
    `p.hidden = false; document.title = 'Done'; window.done = true; console.log('done'); history.pushState(0, '', '/done'); fetch('/ping')`,
    '<p id="p" hidden>Done</p>',
  );
  const waits = {
    'a locator assertion': (page) => expect(page.getByText('Done')).toBeVisible({ timeout }),
    'a negated one': (page) => expect(page.getByText('Done')).not.toBeHidden({ timeout }),
    'a soft one': (page) => expect.soft(page).toHaveTitle('Done', { timeout }),
    toHaveURL: (page) => expect(page).toHaveURL(/done/, { timeout }),
    'locator.waitFor': (page) => page.getByText('Done').waitFor({ timeout }),
    'a read of an element': (page) => page.locator('p:not([hidden])').textContent({ timeout }),
    waitForSelector: (page) => page.waitForSelector('p', { timeout }),
    waitForFunction: (page) => page.waitForFunction('window.done', undefined, { timeout }),
    'waitForFunction with polling': (page) =>
      page.waitForFunction('window.done', undefined, { timeout, polling: 60_000 }),
    waitForURL: (page) => page.waitForURL('**/done', { timeout }),
    waitForEvent: (page) => page.waitForEvent('console', { timeout }),
    waitForRequest: (page) => page.waitForRequest('**/ping', { timeout }),
    waitForResponse: (page) => page.waitForResponse('**/ping', { timeout }),
    'expect.poll': (page) => expect.poll(() => page.title(), { timeout }).toBe('Done'),
    toPass: (page) => expect(async () => expect(await page.title()).toBe('Done')).toPass(),
    'toPass around an assertion': (page) => expect(() => expect(page).toHaveTitle('Done', { timeout })).toPass(),
    'an evaluate that sleeps': (page) => page.evaluate(`new Promise((resolve) => setTimeout(resolve, ${HOUR}))`),
    'a locator.evaluate that sleeps': (page) =>
      page.locator('p').evaluate((_, ms) => new Promise((resolve) => setTimeout(resolve, ms)), HOUR),
    waitForTimeout: (page) => page.waitForTimeout(HOUR),
  };
  for (const [name, wait] of Object.entries(waits)) {
    test(name, async ({ page: target, clock, serve }) => {
      test.setTimeout(timeout);
      await target.goto(await serve(`${page}<script>setTimeout(() => {}, ${HOUR + 1})</script>`));
      await wait(target);
      expect(clock.now()).toBe(HOUR);
    });
  }

  test('an action waits for its element, after one frame', async ({ page, clock }) => {
    await page.setContent(
      after(HOUR, 'b.disabled = false', '<button id="b" disabled onclick="window.at = Date.now()">Go</button>'),
    );
    await page.getByRole('button').click({ timeout });
    // A click that follows a render at once is a millisecond later.
    expect([await page.evaluate('at'), clock.now()]).toEqual([HOUR + 1, HOUR + 1]);
    await page.getByRole('button').click();
    expect(await page.evaluate('at')).toBe(HOUR + 17);
  });

  test('the delay between keys is virtual', async ({ page }) => {
    await page.setContent('<input><script>seen = []; onkeydown = () => void seen.push(Date.now())</script>');
    await page.getByRole('textbox').pressSequentially('abc', { delay: 60_000 });
    await page.keyboard.type('de', { delay: 80 });
    const [a, b, c, d, e] = await page.evaluate<number[]>('seen');
    expect([b - a, c - b, e - d]).toEqual([60_000, 60_000, 80]);
  });

  test('the delay of a click is virtual', { tag: '@local' }, async ({ page }) => {
    await page.setContent(
      '<input><script>seen = []; onpointerdown = onpointerup = () => void seen.push(Date.now())</script>',
    );
    await page.getByRole('textbox').click({ delay: HOUR });
    const [down, up] = await page.evaluate<number[]>('seen');
    expect(up - down).toBe(HOUR);
  });

  test(
    'waits in a frame, a popup and a second context share the time',
    { tag: '@ci' },
    async ({ page, browser, clock, serve }) => {
      const url = await serve({
        '/': '<iframe src="/late?1000"></iframe><script>popup = open("/late?2000")</script>',
        '/late': `<body><script>setTimeout(() => document.body.append('At ' + Date.now()), location.search.slice(1))</script>`,
      });
      const other = await browser.newPage();
      await other.goto(`${url}/late?3000`);
      const [popup] = await Promise.all([page.waitForEvent('popup'), page.goto(url)]);
      const bodies = [page.frameLocator('iframe'), popup, other].map((each) => each.locator('body'));
      await Promise.all(
        bodies.map((body, index) => expect(body).toHaveText(`At ${1000 * (index + 1)}`, { useInnerText: true })),
      );
      expect(clock.now()).toBe(3000);
      await other.close();
    },
  );

  test('networkidle is half a virtual second', { tag: '@local' }, async ({ page, clock, serve }) => {
    await page.goto(await serve(after(300, `await fetch('/more'); document.title = 'More'`)), {
      waitUntil: 'networkidle',
    });
    expect([await page.title(), clock.now()]).toEqual(['More', 800]);
  });

  test(
    'a wait that is met at once moves nothing, and one that fails uses its timeout',
    { tag: '@ci' },
    async ({ page, clock }) => {
      await page.setContent(after(3001, 'p.remove()', '<p id="p">Hi</p><script>setInterval(() => {}, 300)</script>'));
      await expect(page.getByText('Hi')).toBeVisible();
      expect(clock.now()).toBe(0);
      const start = realNow();
      const message = await messageOf(() => expect(page.getByText('Hi')).toBeHidden({ timeout: 3000 }));
      expect(message).toMatch(/toBeHidden[^]*3000ms[^]*Call log/);
      expect([clock.now(), realNow() - start > 2900]).toEqual([3000, true]);
    },
  );

  test('a poll keeps to its timeout, though an assertion in it has more', async ({ page, clock }) => {
    await page.setContent(after(3000, 'p.remove()', '<p id="p">Hi</p>'));
    const poll = () =>
      expect(() => expect(page.getByText('Hi')).toBeHidden({ timeout: 4000 })).toPass({ timeout: 500 });
    expect(await messageOf(poll)).toContain('Timeout 500ms exceeded');
    expect(clock.now()).toBeLessThanOrEqual(500);
  });

  test('a request to another process holds time for longer than ioGrace', { tag: '@ci' }, async ({ page, backend }) => {
    await page.setContent(
      after(
        0,
        `await fetch('${backend}/?ms=2500', { signal: AbortSignal.timeout(15000) }); document.body.append('At ' + Date.now())`,
      ),
    );
    await expect(page.getByText('At 0')).toBeVisible();
  });

  test('an error in a page timer stays in the page', async ({ page }) => {
    const error = page.waitForEvent('pageerror');
    await page.setContent(after(1000, `setTimeout(() => { throw new Error('boom') })`));
    expect((await error).message).toBe('boom');
  });
});

onBothClocks({ mode: 'flow' }, () => {
  test('a zero delay runs between two keys', async ({ page }) => {
    await page.setContent(`${'<input oninput="setTimeout(() => this.nextSibling.focus())">'.repeat(2)}<input>`);
    await page.locator('input').first().focus();
    await page.keyboard.type('123', { delay: 100 });
    await expect(page.locator('input').last()).toHaveValue('3');
  });

  test('the steps of a drag take time', async ({ page }) => {
    await page.setContent(
      '<script>stamps = new Set(); onpointermove = (event) => stamps.add(event.timeStamp)</script>',
    );
    await page.mouse.move(100, 100, { steps: 5 });
    expect(await page.evaluate('stamps.size')).toBe(5);
  });

  test('a click waits for an element that frames move', async ({ page }) => {
    const slide = `let left = 0; (function step() { b.style.marginLeft = (left += 10) + 'px'; if (left < 300) requestAnimationFrame(step) })()`;
    await page.setContent(
      `<button id="b" onclick="this.textContent = this.style.marginLeft">Go</button><script>${slide}</script>`,
    );
    await page.getByRole('button').click();
    await expect(page.getByRole('button')).toHaveText('300px');
  });

  test('an action waits for a cover to go', async ({ page }) => {
    await page.setContent(
      after(
        700,
        'cover.remove()',
        '<button onclick="this.remove()">Go</button><div id="cover" style="position: fixed; inset: 0"></div>',
      ),
    );
    await page.getByRole('button').click();
    await expect(page.getByRole('button')).toHaveCount(0);
  });

  test('timers fire between slow keys', async ({ page }) => {
    await page.setContent(`<input oninput="setTimeout(() => (document.title += value + ','), 50)">`);
    await page.getByRole('textbox').pressSequentially('ab', { delay: 2000 });
    expect(await page.title()).toBe('a,ab,');
  });

  test('slow keys are those of Playwright, and follow the focus', async ({ page }) => {
    await page.setContent(`<input oninput="last.focus()"><textarea id="last"></textarea><script>
      seen = [];
      for (const type of ['keydown', 'input', 'keyup']) addEventListener(type, (e) => seen.push(e.key ?? e.data ?? '-'));
    </script>`);
    await page.locator('input').pressSequentially('aB+é😀\n', { delay: 20 });
    await expect(page.locator('textarea')).toHaveValue('B+é😀\n');
    expect(await page.evaluate('seen.join(" ")')).toBe('a a a B B B + + + é 😀 Enter - Enter');
  });

  test('slow input that outlasts its timeout fails', { tag: '@ci' }, async ({ page }) => {
    await page.setContent('<input>');
    const input = page.getByRole('textbox');
    expect(await messageOf(() => input.pressSequentially('abcdef', { delay: 600, timeout: 2000 }))).toContain(
      'Timeout 2000ms exceeded',
    );
    await expect(input).not.toHaveValue('abcdef');
    await input.pressSequentially('gh', { delay: 100, timeout: 20_000 });
    await expect(input).toHaveValue(/gh/);
  });

  for (const content of ['1; url=/next', `1,URL='next'`, '1']) {
    test(`a refresh with the content ${content} comes once during a sleep`, async ({ page, serve }) => {
      let loads = 0;
      const first = `<meta http-equiv="Refresh" content="${content}">`;
      const answer = (_request, response) =>
        response.setHeader('content-type', 'text/html').end(loads++ ? 'Hi' : first);
      await page.goto(await serve({ '/': answer, '/next': answer }));
      await page.waitForTimeout(4000);
      expect([loads, new URL(page.url()).pathname]).toEqual([2, content === '1' ? '/' : '/next']);
    });
  }

  test('timers fire until the network is idle, and no longer', async ({ page, serve }) => {
    const html = after(50, `await fetch('/more'); document.title = 'Early'`) + after(25_000, `document.title = 'Late'`);
    await page.goto(await serve(html));
    await page.waitForLoadState('networkidle');
    expect(await page.title()).toBe('Early');
    await page.reload({ waitUntil: 'networkidle' });
    expect(await page.title()).toBe('Early');
  });

  test('a click fails on an element that never comes to rest', { tag: '@ci' }, async ({ page }) => {
    await page.setContent(
      '<style>@keyframes go { to { translate: 500px } }</style><button style="animation: go 1s linear infinite">Go</button>',
    );
    expect(await messageOf(() => page.getByRole('button').click({ timeout: 1500 }))).toContain(
      'Timeout 1500ms exceeded',
    );
  });

  test('page timers run while the test waits for something that is no Playwright call', async ({ page }) => {
    const logged = new Promise((resolve) => page.once('console', (message) => resolve(message.text())));
    await page.setContent(after(700, `console.log('late')`));
    expect(await logged).toBe('late');
  });

  test('what the clock cannot see may still meet a wait, and then needs timers', async ({ page }) => {
    await page.setContent('<p id="p"></p>');
    const later = realSleep(200).then(() => page.evaluate(`setTimeout(() => (p.textContent = 'Done'), 300)`));
    await expect(page.getByText('Done')).toBeVisible();
    await later;
  });

  test('a dialog and a download that timers start', async ({ page }) => {
    await page.setContent(
      after(300, `confirm('Save?') && a.click()`, '<a id="a" download="a.txt" href="data:,a"></a>'),
    );
    const download = page.waitForEvent('download');
    await (await page.waitForEvent('dialog')).accept();
    expect((await download).suggestedFilename()).toBe('a.txt');
  });

  test('a poll that counts its tries ends', async () => {
    let tries = 0;
    await expect.poll(() => ++tries, { intervals: [10] }).toBeGreaterThan(5);
    await sleep(10);
  });
});

test('a page from beforeAll keeps its results, and a failure keeps its trace', { tag: '@ci' }, async ({ runSpec }) => {
  const config = { use: { ...test.info().project.use, fakeClock: { mode: 'flow' }, trace: 'retain-on-failure' } };
  const { results } = await runSpec(
    `
    let shared;
    test.beforeAll(async ({ browser }) => {
      shared = await browser.newPage();
      await shared.setContent('<p id="p"></p><script>setInterval(() => p.textContent++, 100)</script>');
    });
    test('real timers get real time', async () => {
      const before = Number(await shared.textContent('p'));
      await shared.waitForTimeout(1500);
      expect(Number(await shared.textContent('p'))).toBeGreaterThan(before + 2);
      await shared.evaluate('timer = setInterval(() => document.title++, 100)');
    });
    test('what an earlier test set goes on', async () => {
      await expect(shared).toHaveTitle(/\\d\\d/, { timeout: 20_000 });
      const last = await shared.evaluate('clearInterval(timer), document.title');
      await shared.waitForTimeout(300);
      expect(await shared.title()).toBe(last);
    });
    test('fails', ({ page }) => page.getByRole('button').click({ timeout: 300 }));`,
    { config },
  );
  expect(results.map(({ status, message }) => status === 'passed' || message)).toEqual([
    true,
    true,
    expect.stringMatching(/locator.click: Timeout 300ms[^]*in flow mode/),
  ]);
  expect(results[2].attachments.map(({ name }) => name)).toContain('trace');
});
