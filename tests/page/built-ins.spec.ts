// A page cannot distinguish the clock's functions from the browser's.
import { expect, onBothClocks, test } from '../support/test';

// prettier-ignore
const PROBES: Record<string, [source: string, result: unknown]> = {
  'source text': [`[setTimeout, fetch, Date, performance.now].map(String).join()`, ['setTimeout', 'fetch', 'Date', 'now'].map((name) => `function ${name}() { [native code] }`).join()],
  'a wrong this': [`(() => { try { ({ setTimeout }).setTimeout(() => {}); } catch (error) { return error.name; } })()`, 'TypeError'],
  'ids': [`[setTimeout(() => {}), setInterval(() => {}, 1e6), requestAnimationFrame(() => {})].every((id) => id > 0 && id === (id | 0))`, true],
  'own properties': [`Object.getOwnPropertyNames(performance).length`, 0],
  'the start of the navigation': [`Math.abs(performance.timing.navigationStart - performance.timeOrigin) < 2`, true],
  'an idle callback': [`new Promise((resolve) => requestIdleCallback((deadline) => resolve(deadline instanceof IdleDeadline)))`, true],
  'nested short delays': [`(async () => { const start = performance.now(); for (let n = 0; n < 30; n++) await new Promise((resolve) => setTimeout(resolve, 1)); return performance.now() - start > 90; })()`, true],
  'a function from a frame that is gone': [`new Promise((resolve) => { const frame = document.body.appendChild(document.createElement('iframe')), saved = frame.contentWindow.setTimeout; frame.remove(); saved.call(window, resolve, 200, 'fired'); })`, 'fired'],
};

onBothClocks({ mode: 'flow' }, () => {
  test('the patched functions look and act as the built-ins', { tag: '@chromium' }, async ({ page, serve }) => {
    await page.goto(await serve('<body>'));
    for (const [name, [source, result]] of Object.entries(PROBES))
      expect.soft(await page.evaluate(source), name).toBe(result);
  });

  test('a timer has no user activation', { tag: ['@chromium', '@local'] }, async ({ page, serve }) => {
    await page.goto(
      await serve(`<body><script>setTimeout(() => console.log(navigator.userActivation.hasBeenActive), 500)</script>`),
    );
    expect((await page.waitForEvent('console')).text()).toBe('false');
  });
});
