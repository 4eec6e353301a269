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

  for (const [name, callback] of Object.entries({ day: noop, 'async day': async () => await Promise.resolve() })) {
    test(`${name}, ours`, async ({ clock }) => {
      setInterval(callback, 1000);
      sample(`${name} ours`, await timed(() => clock.runFor(DAY)));
    });

    test(`${name}, fake-timers`, async () => {
      const clock = FakeTimers.createClock();
      clock.setInterval(callback, 1000);
      sample(`${name} theirs`, await timed(() => clock.tickAsync(DAY)));
    });
  }
});

async function setAndFire(name, count, set, run) {
  const before = memoryInUse();
  // Delays in no order, some of them equal.
  const setting = await timed(async () => {
    for (let n = 0; n < count; n++) set(noop, 1 + ((n * 7919) % 777_773));
  });
  sample(`bytes ${name}`, (memoryInUse() - before) / count);
  sample(`setting ${name}`, setting);
  sample(`pending ${name}`, setting + (await timed(() => run(777_773))));
}

rounds('pending', 3, () => {
  for (const count of [100_000, 1_000_000]) {
    test(`${count} timers, ours`, ({ clock }) => setAndFire(count, count, setTimeout, (ms) => clock.runFor(ms)));
  }
  test('1000000 timers, fake-timers', async () => {
    const clock = FakeTimers.createClock();
    await setAndFire('theirs', 1_000_000, clock.setTimeout, clock.tickAsync);
  });
});

test('ten million firings', async ({ clock }) => {
  setInterval(noop, 1);
  await clock.runFor(100_000);
  sample('heap early', memoryInUse());
  await clock.runFor(9_900_000);
  sample('heap late', memoryInUse());
});
