// Each app is built so that its verdicts and its order of events are known. The real clock shows that they are right.
import fc from 'fast-check';
import { sleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { htmlOf, type Scenario, scenarios, SLOT_MS } from './random-apps';
import { outside, useOutside } from './support';

useOutside();
const [QUICK_SEEDS, SEEDS] = [3, 200];
const LAST_SLOT = 8;

const slowly = (request, response) => setTimeout(() => response.end('data: x\n\n'), Number(request.url.split('=')[1]));

/** Gives what the test saw, and how far each event was from its slot. */
async function play(page, serve, scenario: Scenario) {
  const events = (request, response) => (
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(':\n\n'),
    slowly(request, response)
  );
  const local = await serve({
    '/': (_, response) => response.setHeader('content-type', 'text/html').end(htmlOf(scenario, { outside })),
    '/slow': slowly,
    '/events': events,
  });
  await page.route('**/mock?*', (route) =>
    sleep(Number(route.request().url().split('=')[1])).then(() => route.fulfill()),
  );
  await page.goto(local);
  await page.evaluate('isReady.then(begin)');
  const start = Date.now();
  const untilSlot = (slot) => start + (slot + 0.5) * SLOT_MS - Date.now();
  const seen = async () => (await page.evaluate('seen')).map(([name]) => name).join();
  const verdicts: string[] = [];
  const steps = scenario.steps.map((step) => ({
    ...step,
    ...scenario.events[step.pick % scenario.events.length],
    kind: step.kind,
  }));
  for (const { kind, name, slot } of steps.toSorted((a, b) => a.slot - b.slot)) {
    const locator = page.locator(`#${name}`);
    // An assertion may look a slot late, and what follows it then is no longer in its slot.
    if (kind === 'assert') await expect(locator).toBeAttached();
    else if (kind === 'poll') await expect.poll(() => locator.count(), { intervals: [50] }).toBe(1);
    else if (kind === 'too short' && untilSlot(slot - 1) > 100) {
      const found = locator.waitFor({ state: 'attached', timeout: untilSlot(slot - 1) });
      verdicts.push(
        await found.then(
          () => `${name} came early`,
          () => '',
        ),
      );
    } else if (untilSlot(slot) > 0) {
      await (kind === 'page sleep' ? page.waitForTimeout(untilSlot(slot)) : sleep(untilSlot(slot)));
      const expected = scenario.events
        .filter((event) => event.slot <= slot)
        .map((event) => event.name)
        .join();
      const found = await seen();
      verdicts.push(found === expected ? '' : `saw ${found} in slot ${slot}`);
      const lag = kind === 'ask outside' ? (await (await fetch(`${outside}/date`)).json()) - Date.now() : 0;
      verdicts.push(Math.abs(lag) < SLOT_MS ? '' : `the outside was ${lag} ms off`);
    }
  }
  await sleep(untilSlot(LAST_SLOT));
  const slots = (await page.evaluate('seen')).map(([name, ms]) => `${name} in ${Math.floor(ms / SLOT_MS + 0.25)}`);
  return { faults: verdicts.filter(Boolean), slots };
}

for (const [clock, fakeClock] of Object.entries({ real: false, skip: { mode: 'skip' } } as const)) {
  test.describe(clock, { tag: ['@chromium', '@local'] }, () => {
    test.use({ fakeClock });
    for (let seed = 1; seed <= SEEDS; seed++) {
      const tag = [...(seed > QUICK_SEEDS ? ['@slow', '@search'] : []), ...(clock === 'real' ? ['@control'] : [])];
      test(`seed ${seed}`, { tag }, async ({ page, serve }) => {
        const [scenario] = fc.sample(scenarios, { seed, numRuns: 1, unbiased: true });
        const slots = scenario.events.map(({ name, slot }) => `${name} in ${slot}`);
        expect(await play(page, serve, scenario), JSON.stringify(scenario)).toEqual({ faults: [], slots });
      });
    }
  });
}
