import { expect, test } from '../support/test';

const packageOf = (name, main, dependencies = {}) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name, dependencies }),
  [`node_modules/${name}/index.js`]: main,
});
const SLEEP = `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));`;

test(
  "a library's own timers outlive the test, and those that would call the test do not",
  { tag: '@ci' },
  async ({ runSpec }) => {
    const files = packageOf(
      'library',
      `
    exports.ticks = 0;
    exports.start = () => (exports.interval = setInterval(() => exports.ticks++, 20));
    exports.later = (callback) => setTimeout(callback, 20);
    exports.debounce = (callback) => () => setTimeout(() => callback(), 20);
    exports.sleep = () => new Promise((resolve) => setTimeout(resolve, 20));`,
    );
    const { results } = await runSpec(
      `${SLEEP}
    import library from 'library';
    const ran = [];
    test('leaves them', ({ clock }) => {
      library.start();
      library.later(() => ran.push('later'));
      library.debounce(() => ran.push('debounced'))();
      library.sleep().then(() => ran.push('slept'));
      setTimeout(() => ran.push('own'), 20);
    });
    test('finds them', async () => {
      await expect.poll(() => library.ticks).toBeGreaterThan(5);
      clearInterval(library.interval);
      const { ticks } = library;
      await sleep(100);
      expect([ran, library.ticks]).toEqual([[], ticks]);
    });`,
      { files, config: { use: { fakeClock: false } } },
    );
    expect(results).toMatchObject(Array(2).fill({ status: 'passed', message: '' }));
  },
);

test("a pool's idle timeout outlives the test that released the connection", { tag: '@ci' }, async ({ runSpec }) => {
  const files = packageOf('pool', `module.exports = { open: 1, release() { setTimeout(() => this.open--, 20); } };`);
  const { statuses } = await runSpec(
    `import pool from 'pool';
    test('releases', ({ clock }) => pool.release());
    test('finds it closed', () => expect.poll(() => pool.open).toBe(0));`,
    { files },
  );
  expect(statuses).toEqual(['passed', 'passed']);
});

test(
  'refresh() arms on the clock that is current, and monotonic time never goes back',
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(`${SLEEP}
    let onTick, before, real, virtual;
    const tick = (timer) => () => new Promise((resolve) => { onTick = resolve; timer.refresh(); });
    const read = () => [performance.now(), process.hrtime.bigint(), process.uptime()];
    test.beforeAll(() => { real = setTimeout(() => onTick(), 600_000).unref(); });
    test('first', async ({ clock }) => {
      await expect(tick(real)).toResolveInTimeRange(600_000, 600_000);
      clearTimeout(real.refresh());
      expect(clock.pending()).toEqual([]);
      virtual = setTimeout(() => onTick(), 300);
      before = read();
    });
    test('second', async ({ clock }) => {
      expect(read().map((value, index) => value >= before[index])).toEqual([true, true, true]);
      await expect(tick(virtual)).toResolveInTimeRange(300, 300);
    });
    test('real', () => expect(tick(virtual)).toResolveInTimeRange(300, 30_000));`);
    expect(results).toMatchObject(Array(3).fill({ status: 'passed', message: '' }));
  },
);

test(
  "keepReal covers a package's dependencies, but not the project's own calls to one",
  { tag: '@ci' },
  async ({ runSpec }) => {
    const files = {
      ...packageOf('driver', `exports.Pool = require('pool'); exports.wait = () => require('shared')();`, {
        pool: '1',
        shared: '1',
      }),
      ...packageOf('pool', `module.exports = require('deep');`, { deep: '1' }),
      ...packageOf('deep', `module.exports = class { constructor() { setTimeout(() => {}, 1000).unref(); } };`),
      ...packageOf('shared', `module.exports = () => setTimeout(() => {}, 2000).unref();`),
      'package.json': JSON.stringify({ dependencies: { driver: '1', shared: '1' } }),
    };
    const { results } = await runSpec(
      `
    import driver from 'driver';
    import shared from 'shared';
    test.use({ fakeClock: { keepReal: ['driver'] } });
    test('one is virtual', ({ clock }) => {
      void [new driver.Pool(), driver.wait(), shared()];
      expect(clock.pending()).toMatchObject([{ delay: 2000 }]);
    });`,
      { files, linksPackage: true },
    );
    expect(results).toMatchObject([{ status: 'passed', message: '' }]);
  },
);
