import FakeTimers from '@sinonjs/fake-timers';
import { test } from 'playwright-timers';
import { memoryInUse, rounds, sample, timed } from './measure';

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

  test('a day, ours', async ({ clock }) => {
    setInterval(noop, 1000);
    sample('day ours', await timed(() => clock.runFor(DAY)));
  });

  test('a day, fake-timers', async () => {
    const clock = FakeTimers.createClock();
    clock.setInterval(noop, 1000);
    sample('day theirs', await timed(() => clock.tickAsync(DAY)));
  });
});

test('ten million firings', async ({ clock }) => {
  setInterval(noop, 1);
  await clock.runFor(100_000);
  sample('heap early', memoryInUse());
  await clock.runFor(9_900_000);
  sample('heap late', memoryInUse());
});
