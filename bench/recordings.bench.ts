import type { Page } from '@playwright/test';
import { expect, test } from 'playwright-timers';
import { inOtherProcess } from '../tests/support/backend';
import { memoryInUse, rounds, sample, timed } from './measure';

const FRAMES = 60;

/** 3,000 elements. Each frame changes a counter and replaces a row, so both texts and elements change. */
const BUSY_PAGE = `<h1>Orders</h1><p data-testid="count">0</p><p id="state">Idle</p>
  <div role="dialog" aria-label="Undo" hidden><button>Undo</button></div>
  <ul></ul>
  <script>
    const [list, counter, state, undo] = ['ul', 'p', '#state', 'div'].map((css) => document.querySelector(css));
    const row = (n) => '<li><div><a href="#' + n + '">Order ' + n + '</a><span>' + n * 7 + ' items</span>' +
      '<span>In stock</span><button>Edit</button></div></li>';
    list.innerHTML = Array.from({ length: 500 }, (_, n) => row(n)).join('');
    let changes = 0;
    async function run(frames) {
      const start = await new Promise(requestAnimationFrame);
      let end;
      for (let n = 0; n < frames; n++) {
        counter.textContent = ++changes;
        list.children[changes % 500].outerHTML = row(500 + changes);
        undo.hidden = changes % 30 !== 0;
        if (changes % 30 < 2) state.textContent = undo.hidden ? 'Idle' : 'Saved';
        end = await new Promise(requestAnimationFrame);
      }
      return (end - start) / frames;
    }
  </script>`;

/** Samples the mean time between two frames, and the CPU time of the page's main thread for each. */
async function sampleFrames(page: Page, side: string) {
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable', { timeDomain: 'threadTicks' });
  const workMs = async () =>
    (await session.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration')!.value * 1000;
  await page.evaluate('run(30)');
  const before = await workMs();
  sample(`frame interval ${side}`, await page.evaluate<number>(`run(${FRAMES})`));
  sample(`frame work ${side}`, ((await workMs()) - before) / FRAMES);
}

rounds('recordings, frames', 5, () => {
  test('none', async ({ page }) => {
    await page.setContent(BUSY_PAGE);
    await sampleFrames(page, 'none');
  });
  // Playwright computes the name of each element that has the role: of one dialog, or of 501 buttons.
  for (const role of ['dialog', 'button'] as const) {
    test(`three locators, one of a ${role}`, async ({ page, timeline }) => {
      await page.setContent(BUSY_PAGE);
      const undos = await timeline.appearances(page.getByRole(role, { name: 'Undo' }));
      const saves = await timeline.appearances(page.getByText('Saved'));
      const counts = await timeline.texts(page.getByTestId('count'));
      await sampleFrames(page, role);
      await expect(counts).toRunTimes(FRAMES + 30);
      for (const recording of [undos, saves]) await expect(recording).toRunTimes(FRAMES / 30 + 1);
    });
  }
});

test('recordings, none in a test that uses a page and the timeline', async ({ page, timeline }) => {
  await page.goto('data:text/html,<button>Save</button>');
  await timeline.track('click', page.getByRole('button').click());
  const countParts = () =>
    page.evaluate(
      () =>
        Object.getOwnPropertySymbols(window).filter((key) => key.description?.startsWith('playwright-timers')).length,
    );
  sample('watcher parts', await countParts());
  // The count would have found the watcher.
  await timeline.texts(page.getByRole('button'));
  expect(await countParts()).toBeGreaterThan(0);
});

function site() {
  const server = require('node:http').createServer((_, response) => {
    response.setHeader('content-type', 'text/html');
    response.end('ok');
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

test.describe(() => {
  let server;
  test.beforeAll(async () => {
    server = await inOtherProcess(site, [], { NODE_OPTIONS: '--require playwright-timers/server' });
  });
  test.afterAll(() => server.stop());

  const POLL = `async () => void (await (await fetch('/poll')).text())`;
  rounds('recordings, an hour of polls', 7, () => {
    test('the requests alone', async ({ page }) => {
      await page.goto(server.line);
      const inARow = `(async () => { for (let n = 0; n < 60; n++) await (${POLL})() })()`;
      sample('hour alone', await timed(() => page.evaluate(inARow)));
    });
    for (const mode of ['auto', 'flow', 'skip'] as const) {
      test.describe(() => {
        // Skip mode does not jump beside a server that is off the clock.
        test.use({
          fakeClock: async ({}, use) => await use(mode === 'skip' ? { mode, server: [server.line] } : { mode }),
        });
        test(mode, async ({ page, timeline }) => {
          await page.goto(server.line);
          const polls = await timeline.requests(page, '**/poll');
          await page.evaluate(`void setInterval(${POLL}, 60_000)`);
          sample(`hour ${mode}`, await timed(() => expect(polls).toRunTimes(60, { within: '1h30s' })));
        });
      });
    }
  });
});

/** Samples the time to make and judge `size` entries, and the memory that they keep in the worker. */
async function sampleEntries(name: string, size: number, recording, fill: () => Promise<unknown>) {
  const before = memoryInUse();
  const ms = await timed(async () => {
    await fill();
    await expect(recording).toRunTimes(size);
    await expect(recording).toRunAtMost(size / 2, { per: 0.001 });
    await expect(recording).toRunWithGaps(Array.from({ length: size - 1 }, () => [0, '1m'] as const));
  });
  sample(`entries ${name} time ${size}`, ms);
  sample(`entries ${name} memory ${size}`, memoryInUse() - before);
}

rounds('recordings, entries of a probe', 7, () => {
  for (const size of [10_000, 100_000]) {
    test(`${size}`, async ({ timeline }) => {
      const probe = timeline.probe('save');
      await sampleEntries('probe', size, probe, async () => {
        for (let n = 0; n < size; n++) probe(n);
      });
    });
  }
});

rounds('recordings, entries of texts', 1, () => {
  for (const size of [10_000, 100_000]) {
    test(`${size}`, async ({ page, timeline }) => {
      await page.setContent('<p>Idle</p>');
      const texts = await timeline.texts(page.locator('p'));
      await sampleEntries('texts', size, texts, () =>
        page.locator('p').evaluate(async (element, size) => {
          const { port1, port2 } = new MessageChannel();
          for (let n = 0; n < size; n++) {
            element.textContent = `Row ${n}`;
            await new Promise((resolve) => ((port1.onmessage = resolve), port2.postMessage(0)));
          }
        }, size),
      );
    });
  }
});

test('recordings, 100 gaps on the real clock', async ({ page, timeline }) => {
  await page.setContent('<p>Idle</p>');
  const texts = await timeline.texts(page.locator('p'));
  const own = await page.locator('p').evaluate(async (element) => {
    const dates: number[] = [];
    for (let n = 0; n <= 100; n++) {
      await new Promise((resolve) => setTimeout(resolve, 200));
      element.textContent = `Step ${n}`;
      dates.push(performance.now());
    }
    return dates;
  });
  const recorded = (await texts.entries()).map(({ at }) => at);
  expect(recorded).toHaveLength(own.length);
  for (let n = 1; n < own.length; n++)
    sample('gap error', Math.abs(recorded[n] - recorded[n - 1] - (own[n] - own[n - 1])));
});
