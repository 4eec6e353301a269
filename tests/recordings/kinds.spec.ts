import { WebSocketServer } from 'ws';
import { messageOf, script } from '../support/helpers';
import { expect, test } from '../support/test';
import { ok, onEachEngine, valuesOf } from './support';

onEachEngine(({ isExact }) => {
  const tolerance = isExact ? 0 : 5000;

  test(
    "a context has a popup's requests, and a worker's",
    { tag: ['@local', '@chromium'] },
    async ({ page, serve, timeline }) => {
      const poll = `setInterval(() => fetch('/api?' + (self.document ? 'popup' : 'worker')).then((reply) => reply.text()), 300)`;
      await page.goto(
        await serve({ '/': '', '/popup': `<script>${poll}</script>`, '/worker.js': script(poll), '/api': ok }),
      );
      const [ofPopup, ofWorker] = [
        await timeline.requests(page.context(), /\?popup/),
        await timeline.requests(page, /\?worker/),
      ];
      await page.evaluate(`open('/popup'); void new Worker('/worker.js')`);
      await expect(ofPopup).toRunWithGaps([300, 300], { tolerance });
      await expect(ofWorker).toRunWithGaps([300, 300], { tolerance });
    },
  );

  test("a WebSocket's frames are events", { tag: '@chromium' }, async ({ page, serve, timeline }) => {
    await page.goto(await serve('', (server) => new WebSocketServer({ server })));
    const opened = page.waitForEvent('websocket');
    await page.evaluate(
      `new Promise((done) => ((socket = new WebSocket(location.href.replace('http', 'ws'))).onopen = () => done()))`,
    );
    const beats = await timeline.events<{ payload: string }>(await opened, 'framesent');
    await page.evaluate(`n = 0; void setInterval(() => socket.send(++n), 400)`);
    await expect(beats).toRunWithGaps([400, 400], { tolerance });
    await expect(beats).toYieldSequence([{ payload: '1' }, { payload: '2' }]);
  });

  test('a recording keeps its entries when its page closes, and a step that throws is the error', async ({
    page,
    timeline,
  }) => {
    await page.setContent('<p id=p></p>');
    const texts = await timeline.texts(page.locator('p'));
    const broken = () => Promise.reject(new Error('broken step'));
    expect(await messageOf(() => expect(page.locator('b')).not.toAppearDuring(broken))).toBe('broken step');
    await page.evaluate(`p.textContent = 'Last'`);
    await page.close();
    expect(await valuesOf(texts)).toEqual(['Last']);
  });

  test('an animation shows and hides with no mutation', async ({ page, timeline }) => {
    await page.setContent(
      `<style>@keyframes blink { from, to { visibility: visible } } p { visibility: hidden } .on { animation: blink 400ms 200ms }</style><p id=p>Hi</p>`,
    );
    const [shown, hidden] = [
      await timeline.appearances(page.locator('p')),
      await timeline.disappearances(page.locator('p')),
    ];
    await page.evaluate(`p.className = 'on'`);
    await expect(shown).toBeFollowedBy(hidden, isExact ? { min: 400, max: 400 } : { max: '20s' });
  });
});

const withSaves = test.extend<{ saves: AsyncIterable<unknown> }>({
  saves: async ({ page, timeline }, use) => await use(await timeline.requests(page, '**/save')),
});

withSaves("a fixture's recording follows a clock that starts later", async ({ saves, page, serve, clock }) => {
  await page.goto(
    await serve({
      '/': `<script>setInterval(() => fetch('/save').then((reply) => reply.text()), 60_000)</script>`,
      '/save': ok,
    }),
  );
  await expect(saves).toRunWithGaps(['1m', '1m'], { within: '1m' });
  expect(clock.pending()).toEqual([]);
});
