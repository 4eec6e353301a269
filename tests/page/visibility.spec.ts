import { failure, messageOf } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const FRAME_LOOP = `(function frame() { document.body.style.opacity = 1 - (Date.now() % 7) / 100; requestAnimationFrame(frame); })();`;
const withScript = (script) => `<body><p id="p" hidden>Hi</p><script>${script}</script>`;

/** The time at which the text first appears. */
async function appearance(target, max = '1h') {
  return (await failure(() => expect(target.getByText('Hi')).not.toAppearWithin(max))).matcherResult.actual;
}

onFakeClock('fake clock', { mode: 'manual' }, () => {
  const exact = {
    'a timeout': `setTimeout(() => (p.hidden = false), 5001)`,
    'a flash of 1 ms': `setTimeout(() => (p.hidden = false), 5001); setTimeout(() => (p.hidden = true), 5002)`,
    'a flash by a routine interval': `let n = 0; setInterval(() => { if (++n === 5001 || n === 5002) p.hidden = !p.hidden; }, 1)`,
    'a timeout beside an animation': `${FRAME_LOOP} setTimeout(() => (p.hidden = false), 5001)`,
    'a change in a shadow tree': `const root = document.body.appendChild(document.createElement('div')).attachShadow({ mode: 'open' }); p.remove();
      let n = 0; setInterval(() => ++n === 1667 && (root.innerHTML = '<b>Hi</b>'), 3)`,
    'a change of style rules': `const sheet = new CSSStyleSheet(); document.adoptedStyleSheets = [sheet];
      let n = 0; setInterval(() => ++n === 1667 && sheet.insertRule('p { display: block }'), 3)`,
    'a render by posted messages': `const { port1, port2 } = new MessageChannel(); port1.onmessage = ({ data }) => (data ? port2.postMessage(data - 1) : (p.hidden = false));
      let n = 0; setInterval(() => ++n === 1667 && port2.postMessage(20), 3)`,
  };
  for (const [name, script] of Object.entries(exact)) {
    test(`${name} is timed to the millisecond`, async ({ page, clock }) => {
      await page.setContent(withScript(script));
      expect([await appearance(page), clock.now()]).toEqual([5001, 5001]);
    });
  }

  test('a change inside a frame callback is at most 5% late', async ({ page }) => {
    await page.setContent(
      withScript(
        `(function frame() { p.style.display = Date.now() >= 8000 ? 'block' : 'none'; p.style.top = Date.now() + 'px'; requestAnimationFrame(frame); })()`,
      ),
    );
    const at = await appearance(page);
    expect(at).toBeGreaterThanOrEqual(8000);
    expect(at).toBeLessThanOrEqual(8400);
  });

  test('a locator in an iframe works', async ({ page, serve }) => {
    await page.goto(await serve({ '/': '<iframe src="/inner"></iframe>', '/inner': withScript(exact['a timeout']) }));
    expect(await appearance(page.frameLocator('iframe'))).toBe(5001);
  });

  test('a locator is followed through a navigation', async ({ page, serve }) => {
    await page.goto(
      await serve({
        '/': `<script>setTimeout(() => location.assign('/next'), 999)</script>`,
        '/next': withScript(exact['a timeout']),
      }),
    );
    expect(await appearance(page)).toBe(6000);
  });

  test('bounds are inclusive, and a state that already holds takes no time', async ({ page, clock }) => {
    await page.setContent(withScript(exact['a timeout']));
    await expect(page.getByText('Hi')).toDisappearWithin(0);
    await expect(page.getByText('Hi')).not.toAppearWithin(5000);
    await expect(page.getByText('Hi')).toAppearWithin(1);
    await expect(page.getByText('Hi')).toAppearWithin('1h');
    expect(clock.now()).toBe(5001);
  });

  test('a page that runs no scripts is still watched', async ({ browser, clock }) => {
    const context = await browser.newContext({ javaScriptEnabled: false });
    await clock.attach(context);
    const page = await context.newPage();
    await page.setContent('<p>Hi</p>');
    await clock.runFor(10);
    expect(await appearance(page)).toBe(0);
    await context.close();
  });

  test('a condition on the page is checked after each of its timers', async ({ page, clock }) => {
    await page.evaluate('n = 0; setInterval(() => n++, 7)');
    await expect(async () => (await page.evaluate('n')) === 20).toPassWithin('1s');
    expect(clock.now()).toBe(140);
  });
});

for (const fakeClock of [false, true]) {
  test.describe(fakeClock ? 'fake clock' : 'real clock', () => {
    test.use({ fakeClock });

    test('an ambiguous locator or a closed page is an error, negated too', async ({ page }) => {
      await page.setContent('<p>Hi</p><p>Hi</p>');
      const locator = page.getByText('Hi');
      expect(await messageOf(() => expect(locator).not.toDisappearWithin(10))).toContain('strict mode violation');
      await page.close();
      expect(await messageOf(() => expect(locator).not.toAppearWithin(10))).toContain('closed');
    });
  });
}

test('on the real clock, a change by CSS alone is found', async ({ page }) => {
  await page.setContent(
    '<style>@keyframes show { to { visibility: visible } }</style><p style="visibility: hidden; animation: show 0s 100ms forwards">Hi</p>',
  );
  await expect(page.getByText('Hi')).toAppearWithin('30s');
});
