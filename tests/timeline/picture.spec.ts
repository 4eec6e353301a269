import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from '../support/test';

const SPEC = String.raw`
  test('passes', ({ clock, timeline }) => void timeline.mark('fine'));
  test('uses neither', () => expect(1).toBe(2));
  test('names', async ({ timeline }) => {
    for (const name of ['<script>alert(1)</script> & "q" ]]>', 'nul \0 and \ud800', 'long '.repeat(500)]) timeline.mark(name);
    expect(1).toBe(2);
  });
  test('both sides', async ({ clock, page, setTimeout }) => {
    await page.evaluate(() => { setTimeout(() => {}, 20); setTimeout(() => {}, 9000); });
    clearTimeout(setTimeout(() => {}, 30));
    await expect(setTimeout(3_600_001)).toResolveWithin(100);
  });
  test('ties and gaps', async ({ clock, timeline }) => {
    for (let n = 0; n < 298; n++) setTimeout(timeline.probe('event ' + n), n < 100 ? 5 : n);
    await clock.runFor('1h');
    timeline.mark('at the hour');
    await clock.runFor(1);
    timeline.mark('just after');
    expect(1).toBe(2);
  });
  test('flood', async ({ clock, timeline }) => {
    setInterval(timeline.probe('tick'), 1);
    await clock.runFor(50_000);
    expect(1).toBe(2);
  });`;

test('a failed test gets a readable picture in the report', { tag: '@ci' }, async ({ runSpec, page, serve }) => {
  const { results, directory } = await runSpec(SPEC, { hasHtmlReport: true });
  const pictures = Object.fromEntries(results.map(({ title, picture }) => [title, picture]));
  expect([pictures.passes, pictures['uses neither']]).toEqual([undefined, undefined]);

  /** Opens a picture as a document, checks that no text overlaps or is cut off, and returns its text. */
  async function read(title) {
    await page.goto(
      await serve((_, response) => response.setHeader('content-type', 'image/svg+xml').end(pictures[title])),
    );
    await expect(page.locator('parsererror, script')).toHaveCount(0);
    const { clashes, text } = await page.evaluate(() => {
      const texts = [...document.querySelectorAll('text')];
      const boxes = texts.map((element) => element.getBBox());
      const { width } = document.querySelector('svg')!.viewBox.baseVal;
      const overlap = (a, b) =>
        a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height - 1 && b.y < a.y + a.height - 1;
      const clashes = (box) =>
        box.x < 0 || box.x + box.width > width || boxes.some((other) => other !== box && overlap(box, other));
      const contents = texts.map(({ textContent }) => textContent);
      return { clashes: contents.filter((_, index) => clashes(boxes[index])), text: contents.join('\n') };
    });
    expect(clashes).toEqual([]);
    return text;
  }

  expect(await read('names')).toContain('<script>alert(1)</script> & "q" ]]>');
  expect(await read('both sides')).toMatch(
    /Node timeout of 30ms cleared.*page timeout of 20ms fired.*Failed: resolves within 100ms.*page timeout of 9000ms pending.*Node timeout of 1h 1ms pending/s,
  );
  const crowded = await read('ties and gaps');
  expect(crowded.match(/event \d+/g)).toHaveLength(298);
  expect(crowded).toMatch(/\n1h\nat the hour.*\n\+1ms\n1h 1ms\njust after/s);
  expect(await read('flood')).toContain('49,600 events left out');
  expect(pictures.flood.length).toBeLessThan(300_000);

  const report = await serve((request, response) => {
    const file = path.join(directory, 'html', request.url === '/' ? 'index.html' : request.url!);
    if (!fs.existsSync(file)) return void response.writeHead(404).end();
    response
      .setHeader('content-type', file.endsWith('.svg') ? 'image/svg+xml' : 'text/html')
      .end(fs.readFileSync(file));
  });
  await page.goto(report);
  await page.getByRole('link', { name: 'both sides' }).first().click();
  await expect(page.locator('img.screenshot')).toHaveJSProperty('naturalWidth', 960);
});
