import { failure, messageOf, realSleep, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const throws = (message) => () => {
  throw new Error(message);
};

onFakeClock('manual mode', { mode: 'manual', loopLimit: 50 }, () => {
  test('time stands still unless it is moved', async ({ clock }) => {
    let fired = false;
    setTimeout(() => (fired = true), 1);
    await realSleep(30);
    expect([fired, clock.now(), Date.now()]).toEqual([false, 0, 0]);
  });

  test('runFor and runTo include their end, and what it sets off', async ({ clock }) => {
    const seen: number[] = [];
    setInterval(() => setImmediate(() => seen.push(Date.now())), 100);
    await clock.runFor(200);
    await clock.runTo(new Date(399));
    expect(seen).toEqual([100, 200, 300]);
    await clock.runTo('1970-01-01T00:00:00.400Z');
    expect(seen).toEqual([100, 200, 300, 400]);
  });

  test('fractions add up', async ({ clock }) => {
    let fired = false;
    setTimeout(() => (fired = true), 1);
    for (let step = 0; step < 10; step++) await clock.runFor(0.1);
    expect([fired, clock.now()]).toEqual([true, 1]);
  });

  test('next goes to the next timer, and nowhere if there is none', async ({ clock }) => {
    for (const delay of [70, 30]) setTimeout(() => {}, delay);
    const times: number[] = [];
    for (let step = 0; step < 3; step++) times.push(await clock.next().then(() => clock.now()));
    expect(times).toEqual([30, 70, 70]);
  });

  test('runPending goes to the last timer that was pending', async ({ clock }) => {
    setTimeout(() => setTimeout(() => {}, 500), 10);
    setTimeout(() => {}, 100);
    await clock.runPending();
    expect([clock.now(), clock.pending().map(({ dueIn }) => dueIn)]).toEqual([100, [410]]);
  });

  test('runAll leaves intervals and unreferenced timers', async ({ clock }) => {
    setInterval(() => {}, 70);
    setTimeout(() => {}, 9000).unref();
    void sleep(100).then(() => sleep(100));
    await clock.runAll();
    expect([clock.now(), clock.pending().map(({ kind, ref }) => `${kind} ${ref}`)]).toEqual([
      200,
      ['interval true', 'timeout false'],
    ]);
  });

  test('runAll fires up to loopLimit timers, then names the line that re-arms', async ({ clock }) => {
    for (let n = 1; n <= 50; n++) setTimeout(() => {}, n);
    await clock.runAll();
    setTimeout(() => {}, 1e6);
    const again = () => void setTimeout(again, 1);
    again();
    const { location } = clock.pending()[0];
    expect(await messageOf(() => clock.runAll())).toContain(`The timer at ${location} keeps re-arming`);
    expect(clock.now()).toBe(100);
  });

  test('flush runs ticks, jobs and immediates, and no timer', async ({ clock }) => {
    const seen: string[] = [];
    setTimeout(() => seen.push('timer'), 0);
    setImmediate(() => setImmediate(() => process.nextTick(() => seen.push('nested'))));
    await clock.flush();
    expect([seen, clock.now()]).toEqual([['nested'], 0]);
  });

  test('fastForward fires each due timer once, in order, at the end', async ({ clock }) => {
    const seen: string[] = [];
    setTimeout(() => seen.push(`timeout ${Date.now()}`), 500);
    setInterval(() => seen.push(`interval ${Date.now()}`), 100);
    await clock.fastForward('1s');
    expect([seen, clock.pending()[0].dueIn]).toEqual([['interval 1000', 'timeout 1000'], 100]);
  });

  test('setSystemTime changes Date alone', async ({ clock }) => {
    const start = performance.now();
    const timed = expect(sleep(100)).toResolveInTimeRange(100, 100);
    await clock.setSystemTime('2040-01-01T00:00:00Z');
    await timed;
    expect([new Date().toISOString(), performance.now() - start]).toEqual(['2040-01-01T00:00:00.100Z', 100]);
  });

  test('pending gives the source-mapped line', async ({ clock, setTimeout }) => {
    const line = Number(/:(\d+):\d+\)?$/.exec(new Error().stack!.split('\n')[1])![1]);
    void setTimeout(40, 0, { ref: false });
    await clock.runFor(15);
    const location = `tests/clock/methods.spec.ts:${line + 1}`;
    expect(clock.pending()).toEqual([{ kind: 'timeout', delay: 40, dueIn: 25, ref: false, location }]);
  });

  test('callbacks that throw stop no other, and reject the advance', async ({ clock }) => {
    let ticks = 0;
    setTimeout(throws('one'), 10);
    setInterval(() => ticks++, 10);
    expect(await messageOf(() => clock.runFor(30))).toBe('one');
    setTimeout(() => setImmediate(throws('two')), 5);
    setInterval(throws('three'), 20);
    const error = await failure(() => clock.runFor(30));
    expect(error).toBeInstanceOf(AggregateError);
    expect([error.errors.map(({ message }) => message), ticks, clock.now()]).toEqual([['two', 'three'], 6, 60]);
  });

  test('bad input is refused by name, and the clock stays put', async ({ clock }) => {
    await clock.runFor(5);
    const refusals: [() => unknown, RegExp][] = [
      [() => clock.runFor('5'), /runFor\(\) needs a unit/],
      [() => clock.runFor(Infinity), /must be finite/],
      [() => clock.runFor(1e17), /past the last Date/],
      [() => clock.fastForward(-1), /fastForward\(\) must be a duration .* but is -1/],
      [() => clock.runTo(4), /in the past/],
      [() => clock.runTo('5'), /runTo\(\) must be a time, but is '5'/],
      [() => clock.setSystemTime('2030-02-30'), /must be a time, but is '2030-02-30'/],
      [() => clock.setSystemTime(new Date(NaN)), /but is Invalid Date/],
      [() => clock.hold(5 as any), /needs a promise/],
      [() => clock.attach({} as any), /needs a BrowserContext/],
    ];
    for (const [action, message] of refusals) expect(await messageOf(action)).toMatch(message);
    expect(clock.now()).toBe(5);
  });
});

test('asking for the clock turns it on, from the real time', { tag: '@virtual' }, async ({ setTimeout, clock }) => {
  const start = clock.now();
  expect(start).toBeGreaterThan(Date.parse('2025-01-01'));
  await setTimeout(3_600_000);
  expect(Date.now() - start).toBe(3_600_000);
});
