import fc from 'fast-check';
import { expect, onFakeClock, test } from '../support/test';

const WINDOW = 400;
const HOW = {
  attribute: 'p.hidden = !on',
  style: `p.style.display = on ? 'block' : 'none'`,
  checked: 'box.checked = on',
  rule: `doc.styleSheets[0].cssRules[0].style.display = on ? 'block' : 'none'`,
};
const MARKUP = {
  attribute: '<p hidden>Hi</p>',
  style: `<p style='display: none'>Hi</p>`,
  checked: '<style>:not(:checked) + p { display: none }</style><input type=checkbox><p>Hi</p>',
  rule: '<style>p { display: none }</style><p>Hi</p>',
};

/** Each source fires again and again. The first also shows the text, from one of its firings to the next. */
const pages = fc.record({
  how: fc.constantFrom(...(Object.keys(HOW) as (keyof typeof HOW)[])),
  inChild: fc.boolean(),
  showAt: fc.integer({ min: 1, max: 30 }),
  sources: fc.array(
    fc.record({ kind: fc.constantFrom('interval', 'chain', 'frame'), delay: fc.integer({ min: 7, max: 25 }) }),
    { minLength: 1, maxLength: 3 },
  ),
});

function htmlOf({ how, inChild, showAt, sources }) {
  const show = `const doc = ${inChild ? 'frames[0].' : ''}document, p = doc.querySelector('p'), box = doc.querySelector('input'), on = ++n === ${showAt};
    if (on || n === ${showAt + 1}) ${HOW[how]};`;
  const scripts = sources.map(({ kind, delay }, index) => {
    const again = { interval: '', chain: `setTimeout(step, ${delay})`, frame: 'requestAnimationFrame(step)' }[kind];
    return `{ let n = 0; const step = () => { ${index === 0 ? show : ''} ${again} }; ${again || `setInterval(step, ${delay})`} }`;
  });
  return `${inChild ? `<iframe srcdoc="${MARKUP[how]}"></iframe>` : MARKUP[how]}<script>${scripts.join('\n')}</script>`;
}

onFakeClock('random pages', { mode: 'manual' }, () => {
  test('a matcher finds what checking after every timer finds', { tag: '@slow' }, async ({ page, clock, serve }) => {
    test.setTimeout(900_000);
    let html = '';
    const url = await serve((_, response) => response.setHeader('content-type', 'text/html').end(html));
    const property = fc.asyncProperty(pages, async (spec) => {
      html = htmlOf(spec);
      const text = (spec.inChild ? page.frameLocator('iframe') : page).getByText('Hi');

      await page.goto(url);
      const start = clock.now();
      let expected: number | undefined;
      while (expected === undefined && clock.now() - start < WINDOW) {
        await clock.next();
        if (clock.now() - start <= WINDOW && (await text.isVisible())) expected = clock.now() - start;
      }

      await page.goto(url);
      const found = await expect(text)
        .not.toAppearWithin(WINDOW)
        .catch((error) => error.matcherResult.actual);
      expect(found).toBe(expected);
    });
    await fc.assert(property, { seed: 2026, numRuns: 30, endOnFailure: true });
  });
});
