import { expect, test } from '../support/test';

const SKIP = `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms)); test.use({ fakeClock: { mode: 'skip' } });`;

test(
  'the timers that tests leave keep their order, their ids and what is left of their delays',
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(`${SKIP}
    const fired = [];
    let id, refreshed;
    test('leaves', () => {
      for (const hours of [5, 1, 3]) setTimeout(() => fired.push(hours), hours * 3_600_000);
      id = Number(setTimeout(() => fired.push('cleared'), 4 * 3_600_000));
      refreshed = setTimeout(() => fired.push('refreshed'), 2.5 * 3_600_000);
    });
    test('two hours', async () => { await sleep(7_200_000); expect(fired).toEqual([1]); });
    test('two more', async () => { clearTimeout(id); refreshed.refresh(); await sleep(7_200_000); expect(fired).toEqual([1, 3]); });
    test('a method', async ({ clock }) => { await clock.runFor('2h'); expect(fired).toEqual([1, 3, 'refreshed', 5]); });
    test('leaves a short one', () => void setTimeout(() => fired.push('real'), 300));
    test.describe(() => {
      test.use({ fakeClock: false });
      test('which fires in real time', () => expect.poll(() => fired).toContain('real'));
    });`);
    expect(results).toMatchObject(Array(6).fill({ status: 'passed', message: '' }));
  },
);

test(
  'a test does not touch the timers that hooks and earlier tests have left for later',
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(`${SKIP}
    let reads = 0;
    const countReads = (timer, key) => {
      let value = timer[key];
      Object.defineProperty(timer, key, { get: () => (reads++, value), set: (next) => (value = next) });
      return timer;
    };
    const leave = (key) => Array.from({ length: 3000 }, () => countReads(setTimeout(() => {}, 3_600_000).unref(), key));
    test.describe(() => {
      test.beforeAll(() => leave('_destroyed').forEach(clearTimeout));
      test('a hook', async () => { await sleep(1000); expect(reads).toBeLessThan(30_000); });
    });
    test('leaves', () => void leave('due'));
    test('starts to count', () => void (reads = 0));
    test('sleeps', () => sleep(1000));
    test('a later test', () => expect(reads).toBeLessThan(3000));`);
    expect(results).toMatchObject(Array(5).fill({ status: 'passed', message: '' }));
  },
);
