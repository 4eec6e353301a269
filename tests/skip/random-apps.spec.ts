// Each app is built so that its results and its order of events are known. The real clock confirms them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fc from 'fast-check';
import { sleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { htmlOf, idleSlotsOf, type Scenario, scenarios, SLOT_MS, stepsOf } from './random-apps';
import { outside, useOutside } from './support';

useOutside();
const [QUICK_SEEDS, SEEDS] = [3, 200];
const LAST_SLOT = 8;

/** A program that answers each input with its date. */
let program;

/** A program that a test has written to stops all later jumps, so each test that needs one gets its own. */
function useProgram() {
  test.beforeAll(() => {
    program = spawn(process.execPath, ['-e', `process.stdin.on('data', () => console.log(String(Date.now())))`]);
  });
  test.afterAll(() => Promise.all([once(program, 'close'), program.kill()]));
}

/** Each returns how far another process's or a page's date is from the test's date. */
const LAGS = {
  'ask outside': async () => (await (await fetch(`${outside}/date`)).json()) - Date.now(),
  async 'ask an outside program'() {
    program.stdin.write('?');
    return Number(await once(program.stdout, 'data')) - Date.now();
  },
  async 'read dates'(page) {
    const [response] = await Promise.all([
      page.waitForResponse('**/blank?dates'),
      page.evaluate(`document.cookie = 'dated=1; max-age=100'; void fetch('/blank?dates')`),
    ]);
    const { expires } = (await page.context().cookies()).find(({ name }) => name === 'dated');
    const lags = [response.request().timing().startTime, (expires - 100) * 1000].map((date) => date - Date.now());
    return Math.max(...lags.map(Math.abs));
  },
};

const slowly = (request, response) => setTimeout(() => response.end('data: x\n\n'), Number(request.url.split('=')[1]));

const scenarioOf = (seed: number) => fc.sample(scenarios, { seed, numRuns: 1, unbiased: true })[0];

/** Whether the clock got further ahead of real time between two of the page's readings, around this slot. */
const hasJumpIn = (slot: number, readings: { at: number; ahead: number }[]) =>
  readings.slice(1).some(({ at, ahead }, index) => {
    const before = readings[index];
    return ahead - before.ahead > SLOT_MS / 20 && before.at < (slot + 1) * SLOT_MS && at > slot * SLOT_MS;
  });

/** Each sends input before and after a wait of `ms`, and returns a fault if the browser's timers did not see that wait. */
const INPUTS = {
  async 'held pointer'(page, wait, ms) {
    await page.evaluate(`document.querySelector('input').value = 0`);
    await page.mouse.move(195, 20);
    await page.mouse.down();
    await wait();
    await page.mouse.up();
    return ms < 2 * SLOT_MS || Number(await page.inputValue('input')) > 2 ? '' : 'a held button did not repeat';
  },
  async 'type-ahead'(page, wait, ms) {
    await page.press('select', 'a');
    await wait();
    await page.press('select', 'b');
    return ms < 3 * SLOT_MS || (await page.inputValue('select')) === 'Belgium' ? '' : 'type-ahead did not start anew';
  },
};

/** Returns what the test saw, and how far each event was from its slot. */
async function play(page, serve, scenario: Scenario) {
  const events = (request, response) => (
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(':\n\n'),
    slowly(request, response)
  );
  const awaitingHook = new Map();
  const local = await serve({
    '/blank': '',
    '/until-hook': ({ url }, response) => awaitingHook.set(url.split('?')[1], response),
    '/hook': ({ url }, response) => (awaitingHook.get(url.split('?')[1]).end(), response.end()),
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
  // Playwright cannot return an object from a page that has a `Map` of its own.
  const log = async () => JSON.parse(await page.evaluate('readClock(), JSON.stringify(seen)'));
  const seen = async () => (await log()).map(([name]) => name).join();
  const verdicts: string[] = [];
  for (const { kind, name, slot } of stepsOf(scenario)) {
    const locator = page.locator(`#${name}`);
    // An assertion may retry a slot late, and the next step would then miss its slot.
    if (kind === 'assert') await expect(locator).toBeAttached();
    else if (kind === 'poll') await expect.poll(() => locator.count(), { intervals: [50] }).toBe(1);
    else if (kind in INPUTS)
      verdicts.push(await INPUTS[kind](page, () => sleep(Math.max(0, untilSlot(slot))), untilSlot(slot)));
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
      const lag = kind in LAGS ? await LAGS[kind](page) : 0;
      verdicts.push(Math.abs(lag) < SLOT_MS ? '' : `${kind}: the date was ${lag} ms off`);
    }
  }
  await sleep(untilSlot(LAST_SLOT));
  const slots = (await log()).map(([name, ms]) => `${name} in ${Math.floor(ms / SLOT_MS + 0.25)}`);
  return {
    faults: verdicts.filter(Boolean),
    slots,
    readings: JSON.parse(await page.evaluate('JSON.stringify(readings)')),
  };
}

for (const [clock, fakeClock] of Object.entries({ real: false, skip: { mode: 'skip' } } as const)) {
  test.describe(clock, { tag: ['@chromium', '@local'] }, () => {
    test.use({ fakeClock });
    for (let seed = 1; seed <= SEEDS; seed++) {
      const tag = [...(seed > QUICK_SEEDS ? ['@slow', '@search'] : []), ...(clock === 'real' ? ['@control'] : [])];
      const scenario = scenarioOf(seed);
      test.describe(() => {
        if (scenario.steps.some(({ kind }) => kind === 'ask an outside program')) useProgram();
        test(`seed ${seed}`, { tag }, async ({ page, serve }) => {
          const slots = scenario.events.map(({ name, slot }) => `${name} in ${slot}`);
          const { readings, ...result } = await play(page, serve, scenario);
          expect(result, JSON.stringify(scenario)).toEqual({ faults: [], slots });
          // A clock that never jumped would get all the above right.
          const idle = clock === 'skip' ? idleSlotsOf(scenario) : [];
          const missed = idle.filter((slot) => !hasJumpIn(slot, readings));
          expect(missed.length, `idle slots with no jump in ${JSON.stringify(scenario)}`).toBeLessThanOrEqual(
            Math.ceil(idle.length / 2),
          );
        });
      });
    }
  });
}

test('many seeds, a quick one among them, have slots in which skip mode must jump', () => {
  const seeds = Array.from({ length: SEEDS }, (_, index) => index + 1);
  const withIdleSlots = seeds.filter((seed) => idleSlotsOf(scenarioOf(seed)).length > 1);
  expect(withIdleSlots.length).toBeGreaterThan(SEEDS / 4);
  expect(withIdleSlots[0]).toBeLessThanOrEqual(QUICK_SEEDS);
});
