// What timers do to each other, shown exactly on a manual clock.
import { expect, test } from 'playwright-timers';

test.use({ fakeClock: { mode: 'manual' } });

test(`a nested timer counts from when it is set, so it follows its parent's siblings`, async ({ timeline }) => {
  const [sibling, nested] = [timeline.probe('sibling'), timeline.probe('nested')];
  setTimeout(() => setTimeout(nested, 100), 100);
  setTimeout(sibling, 100);
  await expect(sibling).toRunBefore(nested);
  expect(timeline.entries().map(({ at }) => at)).toEqual([100, 200]);
});

test('slow work overlaps under an interval, but not under a timeout that is set after it', async ({ clock }) => {
  let running = 0;
  async function sync() {
    running++;
    await new Promise((resolve) => setTimeout(resolve, 1500));
    running--;
  }
  const interval = setInterval(sync, 1000);
  await expect(() => running > 1).toPassWithin('2s');
  clearInterval(interval);
  await clock.runAll();

  const again = () => setTimeout(() => sync().then(again), 1000);
  again();
  await expect(() => running <= 1).toKeepPassingFor('1h');
});

test('Promise.all, race and any', async ({ setTimeout }) => {
  const fails = (ms: number) => setTimeout(ms).then(() => Promise.reject(new Error('failed')));

  await expect(() => Promise.all([setTimeout(100), setTimeout(300)])).toResolveInTimeRange(300, 300);
  await expect(() => Promise.all([fails(100), setTimeout(300)])).toRejectWithin(100);
  await expect(() => Promise.race([setTimeout(100), setTimeout(300)])).toResolveInTimeRange(100, 100);
  await expect(() => Promise.any([fails(100), setTimeout(300)])).toResolveInTimeRange(300, 300);
});

test.describe(() => {
  test.use({ fakeClock: { mode: 'manual', toFake: ['timers', 'nextTick'] } });

  // No `try` around `setTimeout` or `nextTick` can catch it. On the real clock it is an uncaught exception.
  test(`a callback's error rejects the clock's method`, async ({ clock, timeline }) => {
    process.nextTick(() => JSON.parse('{'));
    await expect(clock.flush()).rejects.toThrow(SyntaxError);

    setTimeout(() => JSON.parse('{'), 10);
    setTimeout(timeline.probe('still runs'), 20);
    await expect(clock.runFor(20)).rejects.toThrow(SyntaxError);
    expect(timeline.entries()).toHaveLength(1);
  });
});
