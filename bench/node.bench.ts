import FakeTimers from '@sinonjs/fake-timers';
import { test } from 'playwright-timers';
import { heapInUse, rounds, sample, timed } from './measure';

const DAY = 86_400_000;
const noop = () => {};

async function chainedSleeps(set: (callback: () => void, delay: number) => unknown) {
  for (let n = 0; n < 10_000; n++) await new Promise<void>((resolve) => set(resolve, 1000));
}

// fake-timers runs uninstalled: installed, it would hang the worker.
rounds('speed', 7, () => {
  test('sleeps, ours', async ({ clock: _ }) => sample('sleeps ours', await timed(() => chainedSleeps(setTimeout))));

  test('sleeps, fake-timers', async () => {
    const clock = FakeTimers.createClock();
    clock.setTickMode({ mode: 'nextAsync' });
    sample('sleeps theirs', await timed(() => chainedSleeps(clock.setTimeout)));
    clock.setTickMode({ mode: 'manual' });
  });

  test('day, ours', async ({ clock }) => {
    setInterval(noop, 1000);
    sample('day ours', await timed(() => clock.runFor(DAY)));
  });

  test('day, fake-timers', async () => {
    const clock = FakeTimers.createClock();
    clock.setInterval(noop, 1000);
    sample('day theirs', await timed(() => clock.tickAsync(DAY)));
  });
});

rounds('pending', 3, () => {
  for (const count of [100_000, 1_000_000]) {
    test(`${count} pending timers`, async ({ clock }) => {
      const before = heapInUse();
      // Delays in no order, some of them equal.
      const setting = await timed(async () => {
        for (let n = 0; n < count; n++) setTimeout(noop, 1 + ((n * 7919) % 777_773));
      });
      sample(`bytes ${count}`, (heapInUse() - before) / count);
      sample(`pending ${count}`, setting + (await timed(() => clock.runFor(777_773))));
    });
  }
});

test('ten million firings', async ({ clock }) => {
  setInterval(noop, 1);
  await clock.runFor(100_000);
  sample('heap early', heapInUse());
  await clock.runFor(9_900_000);
  sample('heap late', heapInUse());
});
