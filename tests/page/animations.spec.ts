import { after, failure, realSleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const KEYFRAMES = '<style>@keyframes grow { from { width: 0 } to { width: 1000px } }</style>';
const LOG = `<script>seen = []; log = (what) => seen.push((what.type ?? what) + ' ' + Date.now())</script>`;
const width = (page) => page.evaluate('Math.round(p.getBoundingClientRect().width)');

onFakeClock('animations', { mode: 'manual' }, () => {
  const cases: Record<string, [string, string[]]> = {
    'a CSS animation': [
      `p.onanimationstart = p.onanimationiteration = p.onanimationend = log; p.style.animation = 'grow 1s 500ms 2'`,
      ['animationstart 600', 'animationiteration 1600', 'animationend 2600'],
    ],
    'a transition': [
      `p.ontransitionrun = p.ontransitionend = log; p.style.transition = 'opacity 1s'; getComputedStyle(p).opacity; p.style.opacity = 0`,
      ['transitionrun 100', 'transitionend 1100'],
    ],
    'one in a closed shadow root': [
      `const root = p.attachShadow({ mode: 'closed' }); root.innerHTML = '${KEYFRAMES}<div style="animation: grow 2s"></div>'; root.addEventListener('animationend', log)`,
      ['animationend 2100'],
    ],
    'a Web Animation with a rate, reversed halfway': [
      `const a = p.animate({ opacity: 0 }, 2000); a.playbackRate = 2; a.onfinish = log; setTimeout(() => { a.reverse(); log(a.playbackRate + ' at ' + a.currentTime) }, 500)`,
      ['-2 at 1000 600', 'finish 1100'],
    ],
    'one that is paused, and has its start set': [
      `const a = p.animate({ opacity: 0 }, 2000); a.pause(); setTimeout(() => { a.startTime = document.timeline.currentTime - 500; a.finished.then(() => log('finished')) }, 700)`,
      ['finished 2300'],
    ],
  };
  for (const [name, [code, expected]] of Object.entries(cases)) {
    test(`${name} sends its events on time`, async ({ page, clock }) => {
      await page.setContent(after(100, code, `${KEYFRAMES}${LOG}<p id="p">Hi</p>`));
      await clock.runFor('1m');
      expect(await page.evaluate('seen')).toEqual(expected);
    });
  }

  test('each animation is ready at the instant of its start', async ({ page, clock }) => {
    const start = `const at = Date.now(); p.animate({ opacity: 0.1 }, 500).ready.then(() => seen.push(Date.now() - at))`;
    await page.setContent(`${LOG}<p id="p">Hi</p><script>setInterval(() => { ${start} }, 1000)</script>`);
    await clock.runFor(20_700);
    expect(await page.evaluate('seen')).toEqual(Array(20).fill(0));
  });

  test('progress follows the clock, and is paused with it', async ({ page, clock }) => {
    await page.setContent(after(100, `p.style.animation = 'grow 1000s linear'`, `${KEYFRAMES}<p id="p">Hi</p>`));
    await clock.runFor(250_100);
    await realSleep(600);
    expect(await width(page)).toBe(250);
  });

  test('an animation in a frame is found by a matcher at its end', async ({ page, serve }) => {
    const inner = after(
      100,
      `p.style.animation = 'grow 1m'.replace('1m', '60s')`,
      `${KEYFRAMES}<p id="p" onanimationend="this.remove()">Hi</p>`,
    );
    await page.goto(
      await serve({ '/': '<iframe src="/inner"></iframe>', '/inner': inner.replace('from { width: 0 }', '') }),
    );
    const { matcherResult } = await failure(() =>
      expect(page.frameLocator('iframe').getByText('Hi')).not.toDisappearWithin('1h'),
    );
    expect(matcherResult.actual).toBe(60_100);
  });

  test('next() goes to a timer, past the end of an animation', async ({ page, clock }) => {
    await page.setContent(after(5000, '', `${KEYFRAMES}<p style="animation: grow 3s">Hi</p>`));
    await clock.next();
    expect(clock.now()).toBe(5000);
  });

  test('animations play on in real time while Playwright waits', { tag: '@ci' }, async ({ page, clock }) => {
    const start = (ms) =>
      page.evaluate(`p.style.animation = 'none'; p.offsetWidth; p.style.animation = 'grow ${ms}ms linear forwards'`);
    await page.setContent(`${KEYFRAMES}<button id="p" onclick="this.textContent = this.offsetWidth">Hi</button>`);
    await start(2000);
    await page.getByRole('button').click();
    await expect(page.getByRole('button')).toHaveText('1000');
    await start(500);
    await expect(page.getByRole('button')).toHaveCSS('width', '1000px');
    await start(500);
    await expect.poll(() => width(page)).toBe(1000);
    expect(clock.now()).toBe(0);
  });
});
