import { messageOf, realSleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { NEXT_TASK, onAllClocks, onEachEngine, valuesOf } from './support';

const FLASHING = `<p id=p hidden>Flash</p><script>${NEXT_TASK}
  flash = () => new Promise((resolve) => { p.hidden = false; nextTask(() => { p.hidden = true; nextTask(resolve); }); });</script>`;

onAllClocks(({ isExact }) => {
  test('a flash of one task is seen 1,000 times of 1,000', { tag: '@ci' }, async ({ page, timeline }) => {
    await page.setContent(FLASHING);
    const flash = page.getByText('Flash');
    const [shown, hidden] = [await timeline.appearances(flash), await timeline.disappearances(flash)];
    await page.evaluate('(async () => { for (let n = 0; n < 1000; n++) await flash(); })()');
    await expect(shown).toRunTimes(1000);
    await expect(hidden).toRunTimes(1000);
    await expect(flash).toAppearDuring(() => page.evaluate('flash()'));
    await Promise.all([expect(flash).toAppearWithin('30s'), page.evaluate('flash()')]);
    await expect(flash).not.toAppearDuring(() => page.title());
  });

  test('texts are dated in the page, and the first state is no entry', async ({ page, timeline }) => {
    await page.setContent('<p id=p>Idle</p>');
    const texts = await timeline.texts(page.locator('p'));
    await page.evaluate(`times = []; at = (ms, change) => setTimeout(() => (change(), times.push(performance.now())), ms);
      at(100, () => (p.innerHTML = ' Saving\\n <b>1</b><script>x</script>')); at(350, () => p.remove());`);
    await expect(texts).toYieldSequence(['Saving 1', null]);
    const [first, second] = await texts.entries();
    const [from, to] = await page.evaluate<number[]>('times');
    expect(Math.abs(second.at - first.at - (to - from))).toBeLessThanOrEqual(isExact ? 0 : 200);
    if (isExact) await expect(texts).toRunWithGaps([250]);
  });
});

test.describe(() => {
  test.describe.configure({ timeout: 600_000 });
  onAllClocks(() => {
    test('each of 1,000 assertions sees its flash', { tag: '@slow' }, async ({ page }) => {
      await page.setContent(FLASHING);
      for (let n = 0; n < 500; n++) {
        await expect(page.getByText('Flash')).toAppearDuring(() => page.evaluate('flash()'));
        await Promise.all([expect(page.getByText('Flash')).toAppearWithin('30s'), page.evaluate('flash()')]);
      }
    });
  });
});

onEachEngine(() => {
  test('states are seen from the first script of a document to its last task', async ({ page, serve, timeline }) => {
    const other = await serve(`<p id=p>C</p><script>p.textContent = 'D'</script>`);
    const url = await serve({
      '/': '<p>Start</p>',
      '/brief': `<p id=p>A</p><script>p.textContent = 'B'; location.replace('${other.replace('127.0.0.1', 'localhost')}')</script>`,
    });
    await page.goto(url);
    const texts = await timeline.texts(page.locator('p'));
    await page.evaluate(`void (location.href = '/brief')`);
    await expect(texts).toYieldSequence(['A', 'B', 'C', 'D']);
  });

  test('a reload to the same text is no change, and a document without the element is one', async ({
    page,
    serve,
    timeline,
  }) => {
    const url = await serve({ '/': '<script>0</script><p>Same</p>', '/empty': 'Nothing' });
    await page.goto(url);
    const [texts, gone] = [await timeline.texts(page.locator('p')), await timeline.disappearances(page.locator('p'))];
    await page.reload();
    await page.goto(`${url}/empty`);
    await page.goto(url);
    expect([await valuesOf(texts), await valuesOf(gone)]).toEqual([[null, 'Same'], [undefined]]);
  });

  test('what a style sheet in the head hides is never visible', async ({ page, serve }) => {
    const style = (_, response) =>
      void realSleep(200).then(() => response.setHeader('content-type', 'text/css').end('p { display: none }'));
    const url = await serve({ '/': '<head><link rel=stylesheet href=/style></head><p>Secret</p>', '/style': style });
    await expect(page.getByText('Secret')).not.toAppearDuring(() => page.goto(url));
  });

  test('frames of any origin are followed, and told apart', async ({ page, serve, timeline }) => {
    const inner = await serve(
      `<p id=p></p><script>${NEXT_TASK} p.textContent = location.hash; nextTask(() => p.append('!'))</script>`,
    );
    const far = inner.replace('127.0.0.1', 'localhost');
    await page.goto(
      await serve({
        '/': `<iframe id=old src="${far}#old"></iframe><div id=host></div>`,
        '/middle': `<iframe src="${far}#deep"></iframe>`,
      }),
    );
    await expect(page.frameLocator('#old').locator('p')).toHaveText('#old!');
    const old = await timeline.texts(page.frameLocator('#old').locator('p'));
    const ofFrame = await timeline.texts(page.frames()[1].locator('p'));
    const late = await timeline.texts(page.frameLocator('#late').locator('p'));
    const deep = await timeline.texts(page.frameLocator('#middle').frameLocator('iframe').locator('p'));
    await page.evaluate(`host.attachShadow({ mode: 'open' }).innerHTML = '<iframe id=late src="${far}#late"></iframe><iframe id=middle src=/middle></iframe>';
      messages = []; onmessage = ({ data }) => messages.push(data); 0`);
    await expect(late).toYieldSequence(['#late', '#late!']);
    await expect(deep).toYieldSequence(['#deep', '#deep!']);
    await page.frames()[1].evaluate(`p.textContent = 'changed'`);
    await expect(old).toYieldSequence(['changed']);
    await page.evaluate('old.remove()');
    expect([await valuesOf(old), await valuesOf(ofFrame)]).toEqual(Array(2).fill(['changed', null]));
    expect(await page.evaluate('messages')).toEqual([]);
  });

  test('a frame is followed from its first script, though it keeps its first window', async ({
    page,
    serve,
    timeline,
  }) => {
    await page.goto(await serve({ '/': '', '/inner': `<p id=p>A</p><script>p.textContent = 'B'</script>` }));
    const texts = await timeline.texts(page.frameLocator('iframe').locator('p'));
    await page.evaluate(`document.body.innerHTML = '<iframe src=/inner></iframe>'; frames[0].name`);
    await expect(texts).toYieldSequence(['A', 'B']);
  });

  test('shadow roots are followed, however they are made', async ({ page, serve, timeline }) => {
    const url = await serve(`<div id=a><template shadowrootmode=open><b>1</b></template></div><div id=b></div>`);
    const [parsed, attached] = [await timeline.texts(page.locator('b')), await timeline.texts(page.locator('i'))];
    await page.goto(url);
    await page.evaluate(`${NEXT_TASK} (async () => { const root = b.attachShadow({ mode: 'open' });
      for (const n of [2, 3]) { await new Promise(nextTask); root.innerHTML = '<i>' + n + '</i>'; a.shadowRoot.firstChild.textContent = n; } })()`);
    expect([await valuesOf(parsed), await valuesOf(attached)]).toEqual([
      ['1', '2', '3'],
      ['2', '3'],
    ]);
  });

  test('a flash with no mutation is seen', async ({ page }) => {
    await page.setContent(`<style>:not(:checked) + p { display: none }</style><input type=checkbox id=box><p>Box</p><div popover id=tip>Tip</div>
      <script>${NEXT_TASK} sheet = document.styleSheets[0]; briefly = (show, hide) => new Promise((done) => { show(); nextTask(() => done(void hide())); })</script>`);
    const flashes = [
      ['Box', '() => (box.checked = true), () => (box.checked = false)'],
      ['Box', `() => sheet.insertRule('p { display: block !important }'), () => sheet.deleteRule(0)`],
      ['Tip', '() => tip.showPopover(), () => tip.hidePopover()'],
    ];
    for (const [text, steps] of flashes)
      await expect(page.getByText(text)).toAppearDuring(() => page.evaluate(`briefly(${steps})`));
  });

  test('DOM events count on and in a locator, though the page stops them', async ({ page, timeline }) => {
    await page.setContent('<form><input><div id=host></div></form><input id=other>');
    const [inputs, own] = [
      await timeline.events(page.locator('form'), 'input'),
      await timeline.events(page.locator('b'), 'own'),
    ];
    await page.evaluate(`document.addEventListener('input', (event) => event.stopPropagation(), true);
      host.attachShadow({ mode: 'open' }).innerHTML = '<b></b>'; 0`);
    await page.locator('form input').pressSequentially('ab');
    await page.locator('#other').pressSequentially('c');
    for (const composed of [false, true])
      await page.evaluate(`host.shadowRoot.firstChild.dispatchEvent(new Event('own', { composed: ${composed} }))`);
    expect([await valuesOf(inputs), await valuesOf(own)]).toEqual([
      ['input', 'input'],
      ['own', 'own'],
    ]);
  });

  test('neither the page nor the test sees the recording script', async ({ page, serve, timeline }) => {
    const url = await serve('<p id=p>1</p><script>class Map {}; console.log("own")</script>');
    const read = () =>
      page.evaluate(
        'String([Object.getOwnPropertyNames(window).sort(), Object.getOwnPropertyNames(document), /native code/.test(fetch)])',
      );
    await page.goto(url);
    const before = await read();
    const logged: string[] = [];
    page.context().on('console', (message) => message.type() === 'warning' || logged.push(message.text()));
    const texts = await timeline.texts(page.getByRole('paragraph'));
    await timeline.requests(page);
    await page.reload();
    await page.evaluate('p.textContent = 2');
    expect(await valuesOf(texts)).toEqual(['2']);
    expect(await read()).toEqual(before);
    expect(logged).toEqual(['own']);
    expect((await page.consoleMessages()).filter((message) => message.text().includes('playwright-timers'))).toEqual(
      [],
    );
  });

  test('two changes of one task have no order', async ({ page, timeline }) => {
    await page.setContent('<p id=a>Wait</p><p id=b hidden>Done</p>');
    const [gone, shown] = [
      await timeline.disappearances(page.locator('#a')),
      await timeline.appearances(page.locator('#b')),
    ];
    const before = timeline.mark('before');
    await page.evaluate('a.hidden = true; b.hidden = false');
    for (const check of [expect(gone), expect(gone).not])
      expect(await messageOf(() => check.toRunBefore(shown))).toContain('order is unknown');
    await expect(shown).toRunAfter(gone, { max: 0 });
    await expect(shown).toRunAfter(before);
    await expect(shown).toRunBefore(timeline.mark('after'));
  });
});

test('a locator with several elements fails its recording', async ({ page, timeline }) => {
  await page.setContent('<p>1</p>');
  const [texts, first] = [await timeline.texts(page.locator('p')), await timeline.texts(page.locator('p').last())];
  await page.evaluate(`document.body.insertAdjacentHTML('beforeend', '<p>2</p>')`);
  for (const read of [
    () => texts.entries(),
    () => expect(texts).not.toRunTimes(5),
    () => timeline.texts(page.locator('p')),
  ])
    expect(await messageOf(read)).toContain(`strict mode violation: locator('p') resolved to 2 elements`);
  expect(await valuesOf(first)).toEqual(['2']);
  expect(await messageOf(() => timeline.texts(page.locator('p:bad(')))).toContain('cannot be watched');
});

test("every kind of locator finds what Playwright's own finds, under a strict policy", async ({
  browser,
  playwright,
  serve,
  timeline,
}) => {
  const name = `tag${test.info().repeatEachIndex}`;
  await playwright.selectors.register(name, () => ({
    query: (root, tag) => root.querySelector(tag),
    queryAll: (root, tag) => [...root.querySelectorAll(tag)],
  }));
  const page = await browser.newPage();
  const html = `<label for=x>Name</label><output id=x title=Tip data-testid=out>One</output><ul><li>A</li><li><b>B</b></li></ul>`;
  const url = await serve((_, response) =>
    response.writeHead(200, { 'content-type': 'text/html', 'content-security-policy': `script-src 'none'` }).end(html),
  );
  const items = page.getByRole('listitem');
  const locators = [
    page.getByLabel('Name'),
    page.getByTitle('tip'),
    page.getByTestId('out'),
    page.getByText(/^one$/i),
    page.locator(`${name}=output`),
    page.locator('//li[1]'),
    items.nth(1),
    items.filter({ has: page.locator('b') }),
    items.filter({ hasNotText: 'B' }),
    page.locator('h1').or(page.locator('b')),
    items.and(page.locator(':first-child')),
    page.locator('b').describe('bold'),
  ];
  const recordings: unknown[] = [];
  for (const locator of locators) recordings.push(await timeline.texts(locator));
  await page.goto(url);
  for (const [index, locator] of locators.entries())
    expect(await valuesOf(recordings[index])).toEqual([await locator.textContent()]);
  await page.close();
});

test('an event counts for the text that its element has at that moment', async ({ page, timeline }) => {
  await page.setContent('<button id=b>Old</button>');
  const clicks = await timeline.events(page.getByText('New'), 'click');
  await page.evaluate(`b.click(); b.textContent = 'New'; b.click()`);
  await expect(clicks).toRunTimes(1);
});

test('a page with page.clock is recorded in real time', async ({ page, timeline }) => {
  await page.clock.install({ time: 0 });
  await page.setContent(`<p id=p></p><script>setTimeout(() => (p.textContent = 'Late'), 3_600_000)</script>`);
  const texts = await timeline.texts(page.locator('p'));
  const before = timeline.mark('before');
  await page.clock.runFor(3_600_000);
  await expect(texts).toRunAfter(before, { max: '1m' });
});

test.describe(() => {
  test.use({ fakeClock: { mode: 'manual' } });

  test('a recording is an iterable, which the matchers time by its dates', async ({ page, timeline, clock }) => {
    await page.setContent('<p id=p>0</p>');
    const texts = await timeline.texts(page.locator('p'));
    await page.evaluate('n = 0; void setInterval(() => (p.textContent = ++n), 1000)');
    await expect(texts).toYieldEvery('1s', { times: 20 });
    await expect(texts).not.toYieldWithin(999);
    await expect(texts).toYieldWithin(1);
    await expect(texts).toYield('22');
    await clock.runFor('1m');
    expect((await texts.entries()).map(({ at }) => at)).toEqual(Array.from({ length: 82 }, (_, n) => 1000 * (n + 1)));
    expect(await texts[Symbol.asyncIterator]().next()).toEqual({ value: '1', done: false });
  });

  test('timers that a navigation kept from firing make the result unknown', async ({ page, serve, timeline }) => {
    const slow = (_, response) => void setTimeout(() => response.end(), 5000);
    const url = await serve({ '/': '<p id=p>Bye</p>', '/slow': slow });
    await page.goto(url);
    const texts = await timeline.texts(page.locator('p'));
    await page.evaluate(
      `setTimeout(() => (p.textContent = 'Wait'), 2000); setTimeout(() => (location.href = '/slow'), 100); 0`,
    );
    await expect(texts).toRunTimes(0, { within: '1s' });
    for (const check of [expect(texts), expect(texts).not])
      expect(await messageOf(() => check.toRunTimes(0, { within: 1500 }))).toContain('between two documents');
  });
});

test('a page that outlives its test is left alone, and can be recorded again', { tag: '@ci' }, async ({ runSpec }) => {
  const { statuses, output } = await runSpec(
    `let page, fetchBefore;
    test.beforeAll(async ({ browser }) => { page = await browser.newPage(); await page.setContent('<p id=p></p><script>own = fetch</script>'); });
    for (const n of [1, 2]) test('round ' + n, async ({ timeline }) => {
      expect(await page.evaluate('own === fetch')).toBe(true);
      const texts = await timeline.texts(page.locator('p'));
      await timeline.requests(page);
      await page.evaluate('p.textContent = ' + n);
      await expect(texts).toYieldSequence([String(n)]);
    });
    test.afterAll(() => expect(page.locator('p')).toAppearWithin('30s'));`,
  );
  expect(statuses, output).toEqual(['passed', 'passed']);
});

test("a page's text stays text in the message and the picture, and is cut", { tag: '@ci' }, async ({ runSpec }) => {
  const { results } = await runSpec(`test('fails', async ({ page, timeline }) => {
    const texts = await timeline.texts(page.locator('body'), { name: '<name>' });
    await page.evaluate(() => void (document.body.textContent = '<script>\\u001b[31m' + 'x'.repeat(5000)));
    await expect(texts).toRunTimes(0);
  });`);
  const [{ message, picture }] = results;
  expect(message).toMatch(/Entries of "<name>":\n> 1\. at \d+ms: '<script>\\x1B\[31mx{50,100}…\n/);
  expect(picture).toMatch(/&lt;name&gt;.*&lt;script&gt;/);
  expect(picture).not.toContain('<script>');
});

test('changes that a coarse clock dates alike keep their order', async ({ page, serve, timeline }) => {
  await page.goto(await serve('<p id=p></p>'));
  // Firefox reads whole milliseconds. Coarser still, so that the test does not depend on the machine's speed.
  await page.evaluate(`{
    const { now } = Performance.prototype;
    Performance.prototype.now = function () { return Math.floor(now.call(this) / 100) * 100 };
  }`);
  const texts = await timeline.texts(page.locator('p'));
  await page.evaluate(`(async () => { for (let n = 0; n < 50; n++) await (p.textContent = n) })()`);
  await expect(texts).toYieldSequence(Array.from({ length: 50 }, (_, n) => String(n)));
});
