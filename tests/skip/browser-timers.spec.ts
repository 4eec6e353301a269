// What the browser times or dates by itself. Each case has the same result on the real clock, which is the oracle.
import { after, sleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { expectSkipped, HOUR, inSkipMode } from './support';

const LOCAL = { tag: ['@chromium', '@local'] };

function asOnRealClock(title, body: (clock: { long: number }) => void) {
  test.describe(title, LOCAL, () => {
    test.describe('real clock', { tag: '@control' }, () => body({ long: 1500 }));
    inSkipMode('skip mode', {}, () => body({ long: HOUR }));
  });
}

asOnRealClock("the browser's timers of input", ({ long }) => {
  test('type-ahead starts anew after a pause', async ({ page }) => {
    await page.setContent('<select><option>-<option>Austria<option>Belgium</select>');
    await page.press('select', 'a');
    await expectSkipped(() => page.waitForTimeout(long));
    await page.press('select', 'b');
    expect(await page.inputValue('select')).toBe('Belgium');
  });

  test(
    'a spin button repeats while it is held, and time is skipped after its release',
    { tag: '@ci' },
    async ({ page }) => {
      await page.setContent(
        '<input type="number" value="0" style="font-size: 40px; width: 200px; border: 0; padding: 0">',
      );
      const { x, y, width, height } = await page.locator('input').boundingBox();
      await page.mouse.move(x + width - 5, y + height / 3);
      await page.mouse.down();
      await page.waitForTimeout(1500);
      await page.mouse.up();
      expect(Number(await page.inputValue('input'))).toBeGreaterThan(5);
      await expectSkipped(() => page.waitForTimeout(long));
    },
  );

  test('time is skipped after a drag', async ({ page }) => {
    await page.setContent(`<p draggable="true" ondragend="document.title = 'Moved'">From</p><h1>To</h1>`);
    await page.dragAndDrop('p', 'h1');
    await expectSkipped(() => page.waitForTimeout(long));
    expect(await page.title()).toBe('Moved');
  });

  test.describe(() => {
    test.use({ hasTouch: true });
    test('two taps with a pause between them are no double tap', async ({ page }) => {
      await page.setContent('<h1 onclick="counts.push(event.detail)">Tap</h1><script>const counts = []</script>');
      await page.touchscreen.tap(30, 30);
      await expectSkipped(() => page.waitForTimeout(long));
      await page.touchscreen.tap(30, 30);
      await expect.poll(() => page.evaluate('counts')).toEqual([1, 1]);
    });
  });
});

asOnRealClock("the browser's performance entries", ({ long }) => {
  const HERO = `document.body.innerHTML = '<h1>' + 'Hero '.repeat(99)`;
  const firstEntry = (type) =>
    `new Promise((resolve) => new PerformanceObserver((list, observer) => (observer.disconnect(), resolve(list.getEntries()[0]))).observe({ type: '${type}', buffered: true }))`;

  test('a shift long after a click has had no recent input', async ({ page, serve }) => {
    const observe = `<h1>Title</h1><script>const shift = ${firstEntry('layout-shift')}</script>`;
    await page.goto(await serve(observe));
    await page.click('h1');
    await page.waitForTimeout(1000);
    await page.evaluate(`document.body.style.paddingTop = '300px'`);
    expect(await page.evaluate('shift.then((entry) => entry.hadRecentInput)')).toBe(false);
    await expectSkipped(() => page.waitForTimeout(long));
  });

  test('entries that are read after a wait have the times of performance.now()', async ({ page, serve }) => {
    const slow = (_, response) => void sleep(long).then(() => response.end());
    const html = after(long, `await (await fetch('/slow')).text(); ${HERO}`);
    await page.goto(await serve({ '/': html, '/slow': slow }));
    await expectSkipped(() => page.waitForTimeout(3 * long));
    const times = await page.evaluate<number[]>(`${firstEntry('largest-contentful-paint')}.then((paint) => {
      const [request] = performance.getEntriesByName(origin + '/slow');
      return [request.startTime, request.duration, request.responseEnd, request.toJSON().responseEnd, paint.startTime];
    })`);
    expect(times.map((ms) => Math.floor(ms / long + 0.05))).toEqual([1, 1, 2, 2, 2]);
  });

  test('an observer of marks does not prevent a jump', async ({ page }) => {
    await page.setContent(after(long, `performance.mark('late')`, `<script>mark = ${firstEntry('mark')}</script>`));
    await expectSkipped(() => page.waitForTimeout(long + 500));
    expect(await page.evaluate('mark.then((entry) => entry.name)')).toBe('late');
  });
});

asOnRealClock('a refresh that a script adds', () => {
  const ADD = `const meta = Object.assign(document.createElement('meta'), { httpEquiv: 'refresh', content: '1; url=/next' }); document.head.append(meta)`;
  for (const [name, code] of Object.entries({ 'and keeps': ADD, 'and removes': `${ADD}; meta.remove()` })) {
    test(`${name} comes within a sleep`, async ({ page, serve }) => {
      await page.goto(await serve({ '/': after(500, code), '/next': 'Next' }));
      await page.waitForTimeout(3500);
      expect(page.url()).toContain('/next');
    });
  }
});

asOnRealClock('a named window stays a target', ({ long }) => {
  const NAMED = `<script>name = 'main'</script><a href="/none">None</a> <a href="/silent">Silent</a> <a href="/next" target="main">Next</a>`;
  const routes = (rest) => ({
    '/': NAMED,
    '/next': '<title>Next</title>',
    '/none': (_, response) => response.writeHead(204).end(),
    ...rest,
  });

  test('for a frame of another origin, after a navigation that was cancelled', async ({ page, serve }) => {
    const url = await serve(routes({ '/frame': '<a href="/next" target="main">Next</a>' }));
    await page.goto(url);
    await page.evaluate(
      `document.body.appendChild(document.createElement('iframe')).src = '${url.replace('127.0.0.1', 'localhost')}/frame'`,
    );
    await page.waitForTimeout(long);
    await Promise.all([page.waitForEvent('requestfailed'), page.getByText('None').click()]);
    await page.frameLocator('iframe').getByText('Next').click();
    await expect(page).toHaveTitle('Next');
    expect(await page.evaluate('name')).toBe('main');
  });

  for (const follow of [`document.querySelector('[target]').click()`, `open('/next', 'main')`]) {
    test(`for ${follow}, during a navigation`, async ({ page, serve, context }) => {
      await page.goto(await serve(routes({ '/silent': () => {} })));
      await page.waitForTimeout(long);
      await page.evaluate(`location = '/silent'; void ${follow}`);
      await expect(page).toHaveTitle('Next');
      expect(context.pages()).toHaveLength(1);
    });
  }
});
