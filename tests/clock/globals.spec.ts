import { realSleep, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const savedClearTimeout = clearTimeout;
const savedSetTimeout = setTimeout;
const RealDate = Date;

onFakeClock('by default', { now: '2030-05-06T07:08:09Z' }, () => {
  test('every time source moves by the same amount', async () => {
    const before = {
      date: Date.now(),
      now: performance.now(),
      pair: process.hrtime(),
      big: process.hrtime.bigint(),
      up: process.uptime(),
    };
    performance.mark('start');
    await sleep(1500);
    expect(Date.now() - before.date).toBe(1500);
    expect(performance.now() - before.now).toBe(1500);
    expect(performance.timeOrigin + performance.now()).toBe(Date.now());
    expect(process.hrtime(before.pair)).toEqual([1, 500_000_000]);
    expect(process.hrtime.bigint() - before.big).toBe(1_500_000_000n);
    expect(process.uptime() - before.up).toBe(1.5);
    expect(performance.measure('all', 'start').duration).toBe(1500);
    expect(performance.measure('some', { start: 'start', duration: 7 }).duration).toBe(7);
  });

  test('Intl, and Temporal where Node has it, tell the virtual date', () => {
    const format = new Intl.DateTimeFormat('en', { year: 'numeric', timeZone: 'UTC' });
    expect([format.format(), format.formatToParts()[0].value, format.format(0)]).toEqual(['2030', '2030', '1970']);
    const { Temporal } = globalThis as any;
    expect(Temporal?.Now.plainDateISO('UTC').toString()).toBe(Temporal && '2030-05-06');
  });

  test('real and virtual timers can be cleared by either function', async ({ clock }) => {
    let fired = 0;
    clearTimeout(savedSetTimeout(() => fired++, 1));
    savedClearTimeout(setTimeout(() => fired++, 1));
    expect(clock.pending()).toEqual([]);
    await realSleep(20);
    expect([fired, new Date() instanceof RealDate]).toEqual([0, true]);
  });

  test('a timer function that is handed on is still virtual', async () => {
    await new Promise((resolve) => [resolve].map(setTimeout as any));
    await new Promise((resolve) => process.nextTick(setTimeout, resolve, 600_000));
    expect(new Date().toISOString()).toBe('2030-05-06T07:18:09.001Z');
  });

  test('a busy wait ends, and the time that it waited for has passed', { tag: '@slow' }, async ({ clock }) => {
    const start = Date.now();
    const fired = new Promise((resolve) => setTimeout(() => resolve(Date.now()), 10));
    for (let round = 0; round < 20; round++) for (const end = Date.now() + 5; Date.now() < end;);
    const end = clock.now();
    expect(end - start).toBeGreaterThanOrEqual(100);
    expect(await fired).toBeGreaterThanOrEqual(end);
  });
});

onFakeClock('toFake: []', { toFake: [] }, () => {
  test('only the fixtures are virtual', async ({ clock, setTimeout: injected }) => {
    expect([setTimeout, Date]).toEqual([savedSetTimeout, RealDate]);
    clearTimeout(injected(() => {}, 10));
    expect(clock.pending()).toEqual([]);
    await injected(600_000);
    expect(clock.now()).toBe(600_000);
  });
});

onFakeClock(`toFake: ['Date']`, { toFake: ['Date'] }, () => {
  test('timers stay real', async () => {
    await sleep(5);
    expect(Date.now()).toBe(0);
  });
});

onFakeClock('toFake with nextTick', { toFake: ['timers', 'nextTick'], mode: 'manual' }, () => {
  test('ticks wait until the clock runs', async ({ clock }) => {
    const seen: string[] = [];
    process.nextTick((name) => seen.push(name), 'tick');
    await realSleep(10);
    expect(seen).toEqual([]);
    setTimeout(() => (queueMicrotask(() => seen.push('job')), process.nextTick(() => seen.push('inner'))), 1);
    await clock.runFor(1);
    expect(seen).toEqual(['tick', 'inner', 'job']);
  });
});

test('every style of import follows the clock, in native ESM and in CommonJS', { tag: '@ci' }, async ({ runSpec }) => {
  const source = `
    import timers, { setTimeout as named } from 'node:timers';
    import promises, { setTimeout as wait, scheduler } from 'timers/promises';
    import * as namespace from 'node:timers/promises';
    import { performance as imported } from 'node:perf_hooks';
    import { hrtime } from 'node:process';
    test('imports', async ({ clock }) => {
      const [start, startNs] = [imported.now(), hrtime.bigint()];
      for (const set of [named, timers.setTimeout]) await new Promise((resolve) => set(resolve, 1e6));
      for (const sleep of [wait, promises.setTimeout, namespace.setTimeout, timers.promises.setTimeout]) await sleep(1e6);
      await scheduler.wait(1e6);
      expect([imported.now() - start, hrtime.bigint() - startNs]).toEqual([7e6, 7_000_000_000_000n]);
    });`;
  const files = { 'common.spec.ts': `import { test, expect } from 'playwright-timers';${source}` };
  expect((await runSpec(source, { name: 'native.spec.mjs', files })).statuses).toEqual(['passed', 'passed']);
});

test('keepReal takes package names and path patterns, in any layout', { tag: '@ci' }, async ({ runSpec }) => {
  const library = 'exports.now = () => Date.now();';
  const paths = {
    real: [
      'node_modules/pool',
      'node_modules/.pnpm/@db+pool@1.0.0/node_modules/@db/pool',
      'src/db/a',
      'src/legacy',
      'src/x.real',
    ],
    virtual: [
      'node_modules/pool-party',
      'node_modules/pool/node_modules/inner',
      'node_modules/playwright-extra',
      'src/other',
    ],
  };
  const files = Object.fromEntries([...paths.real, ...paths.virtual].map((path) => [`${path}/index.js`, library]));
  const { results } = await runSpec(
    `test.use({ fakeClock: { now: 0, keepReal: ['pool', '@db/pool', 'src/db/**', 'legacy', /\\.real\\//] } });
     test('keepReal', () => {
       const isVirtual = (path) => require('./' + path).now() === 0;
       expect(${JSON.stringify(Object.values(paths).flat())}.filter(isVirtual)).toEqual(${JSON.stringify(paths.virtual)});
     });`,
    { files },
  );
  expect(results).toMatchObject([{ status: 'passed', message: '' }]);
});

test(
  'register reaches what a library saved at load, and leaves other tests real',
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(
      `const { saved } = require('./node_modules/saver');
     test('fake', async ({ clock }) => {
       const start = saved.now();
       await saved.sleep(1e6);
       expect(saved.now() - start).toBe(1e6);
     });
     test('blames the user', ({ clock }) => {
       saved.sleep(5);
       expect(clock.pending()[0].location).toBe('child.spec.ts:8');
     });
     test('real', () => expect(() => saved.sleep(20)).toTakeAtLeast(20));`,
      {
        preamble: `import 'playwright-timers/register';`,
        files: {
          'node_modules/saver/index.js': `const [set, now] = [setTimeout, Date.now];
          exports.saved = { now: () => now(), sleep: (ms) => new Promise((resolve) => set(resolve, ms)) };`,
        },
      },
    );
    expect(results.map(({ message }) => message)).toEqual(['', '', '']);
  },
);

test('bad options fail the test, by name', { tag: '@ci' }, async ({ runSpec }) => {
  const bad = {
    [`fakeClock: { mod: 'manual' }`]: `has no option 'mod'`,
    [`fakeClock: { mode: 'fast' }`]: `fakeClock.mode must be 'auto', 'manual', 'flow', 'real' or 'skip', but is 'fast'`,
    [`fakeClock: { toFake: ['date'] }`]: `fakeClock.toFake[0] must be`,
    [`fakeClock: { keepReal: 'pg' }`]: `fakeClock.keepReal must be an array, but is 'pg'`,
    [`fakeClock: { now: 'noon' }`]: `fakeClock.now must be a time, but is 'noon'`,
    [`fakeClock: { ioGrace: '2' }`]: `fakeClock.ioGrace needs a unit`,
    [`fakeClock: { loopLimit: 0 }`]: `fakeClock.loopLimit must be a whole number`,
    [`fakeClock: 'manual'`]: `must be an object of options, but is 'manual'`,
    [`timingSlack: -1`]: `timingSlack must be a duration`,
  };
  const describes = Object.keys(bad).map(
    (use, n) => `test.describe(() => { test.use({ ${use} }); test('${n}', () => {}); });`,
  );
  const { results } = await runSpec(describes.join('\n'));
  expect(results.map(({ message }) => message)).toEqual(
    Object.values(bad).map((text) => expect.stringContaining(text)),
  );
});
