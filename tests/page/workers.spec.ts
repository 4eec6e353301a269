import { messageOf, realSleep, runInPage, script } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

const FIRST_LINE = `const date = Date.now(); setTimeout(() => postMessage([location.href.replace(/.*[/:]/, '').length, Date.now() - date, date]), 300)`;
const ROUTES = {
  '/': (_, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html', 'content-security-policy': "worker-src 'self' blob:" })
      .end('<body>'),
  '/first.js': script(FIRST_LINE),
  '/module.js': script(`import './first.js'`),
  '/importer.js': script(`importScripts('first.js')`),
  '/parent.js': script(`new Worker('first.js').onmessage = ({ data }) => postMessage(data)`),
  '/clock.js': script(`onmessage = ({ data }) => setInterval(() => postMessage(Date.now()), data)`),
};

onBothClocks({ workers: true }, ({ isFake }) => {
  const kinds = {
    classic: [`'/first.js'`, 8],
    module: [`'/module.js', { type: 'module' }`, 9],
    'classic, with an import': [`'/importer.js'`, 11],
    nested: [`'/parent.js'`, 8],
    blob: [`URL.createObjectURL(new Blob([${JSON.stringify(FIRST_LINE)}]))`, 36],
  };
  for (const [name, [args, nameLength]] of Object.entries(kinds)) {
    test(
      `a worker has the time from its first line, and its own location: ${name}`,
      { tag: ['@chromium', '@local'] },
      async ({ page, serve }) => {
        await page.goto(await serve(ROUTES));
        const { value, took } = await runInPage(page, `return (await next(new Worker(${args}), 'message')).data`);
        if (isFake) expect([...value, took]).toEqual([nameLength, 300, 10, 300]);
        else expect([value[0], value[1] > 290]).toEqual([nameLength, true]);
      },
    );
  }

  test('a worker that is missing, throws, closes or is terminated hangs nothing', async ({ page, serve }) => {
    await page.goto(await serve(ROUTES));
    const code = `const make = (source) => new Worker(URL.createObjectURL(new Blob([source]))), seen = [];
      const [missing, thrower, closer, spinner] = [new Worker('/none.js'), make('throw 1'), make('onmessage = () => close()'), make('onmessage = () => { for (;;); }')];
      for (const worker of [missing, thrower, closer, spinner]) { worker.onmessage = ({ data }) => seen.push(data); worker.postMessage(1); }
      await Promise.all([next(missing, 'error'), next(thrower, 'error')]); spinner.terminate();
      await wait(200); closer.postMessage(2); await wait(200); return seen`;
    expect((await runInPage(page, code)).value).toEqual([]);
  });
});

onFakeClock('with workers', { workers: true, mode: 'manual' }, () => {
  test(
    "a worker's timers and the page's fire in one order, and show in failures",
    { tag: '@chromium' },
    async ({ page, clock, serve }) => {
      await page.goto(await serve(ROUTES));
      await page.evaluate(`seen = []; worker = new Worker('/clock.js'); worker.onmessage = ({ data }) => seen.push(data + '=' + Date.now());
      worker.postMessage(30); setInterval(() => seen.push('page ' + Date.now()), 70)`);
      await clock.runFor(400);
      const at = (ms) => [...(ms % 70 ? [] : [`page ${ms}`]), ...(ms % 30 ? [] : [`${ms}=${ms}`])];
      expect((await page.evaluate<string[]>('seen')).filter((each) => !each.includes('210'))).toEqual(
        Array.from({ length: 400 }, (_, ms) => (ms === 209 ? [] : at(ms + 1))).flat(),
      );
      expect(await messageOf(() => expect(page.getByText('Never')).toAppearWithin(1))).toMatch(
        /interval of 30ms, due in 19ms, at http.*clock.js:1/,
      );
    },
  );
});

// Where a worker cannot be put on the clock, as in Firefox, time passes at real speed while the worker lives.
onBothClocks({ mode: 'flow' }, () => {
  test("a worker's timer beats a later one of the page", async ({ page, serve }) => {
    await page.goto(await serve(ROUTES));
    await page.evaluate(`const show = (text) => (document.body.textContent ||= text);
      new Worker('/first.js').onmessage = () => show('worker'); void setTimeout(show, 15000, 'page')`);
    await expect(page.locator('body')).toHaveText('worker');
  });
});

onFakeClock('without workers', {}, () => {
  test('a worker keeps real time', async ({ page, serve }) => {
    await page.goto(await serve(ROUTES));
    const date = await page.evaluate(
      `new Promise((resolve) => (new Worker('/first.js').onmessage = ({ data }) => resolve(data[2])))`,
    );
    expect(date).toBeGreaterThan(1e12);
  });
});

onFakeClock('beside a page that is slow to reach', { mode: 'flow' }, () => {
  const SENDER = `setTimeout(() => (self.top ?? self).postMessage(Date.now()), 3000)`;
  const senders = {
    worker: `new Worker(URL.createObjectURL(new Blob(['${SENDER}']))).onmessage = hear`,
    frame: `onmessage = hear; document.body.appendChild(document.createElement('iframe')).srcdoc = '<script>${SENDER}</script>'`,
  };
  for (const [name, start] of Object.entries(senders)) {
    for (const method of ['runFor', 'fastForward']) {
      test(
        `no message of a ${name} comes from the future: ${method}`,
        { tag: ['@chromium', '@local'] },
        async ({ page, clock, serve }) => {
          await page.goto(await serve(ROUTES));
          await page.evaluate(`hear = ({ data }) => (window.lead = data - Date.now()); ${start}; 0`);
          await clock.runFor(1000);
          const frame = page.mainFrame();
          const evaluate = frame.evaluate.bind(frame);
          frame.evaluate = (...args) => realSleep(100).then(() => evaluate(...args));
          await clock[method](5000);
          expect(await page.evaluate('lead')).toBe(0);
        },
      );
    }
  }
});
