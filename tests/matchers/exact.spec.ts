import { AsyncLocalStorage } from 'node:async_hooks';
import fs from 'node:fs/promises';
import { failure, messageOf, never, rejectAfter, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

for (const mode of ['auto', 'manual']) {
  onFakeClock(`${mode} mode`, { mode }, () => {
    test('bounds are inclusive, to the millisecond', async ({ setInterval }) => {
      await expect(sleep(1000)).toResolveWithin(1000);
      await expect(sleep(1000)).not.toResolveWithin(999);
      await expect(rejectAfter(1000)).toRejectWithin(1000);
      await expect(rejectAfter(1000)).not.toRejectWithin(999);
      await expect(sleep(1000)).toStayPendingFor(999);
      await expect(sleep(1000)).not.toStayPendingFor(1000);
      await expect(sleep(1000)).toTakeAtLeast(1000);
      await expect(sleep(1000)).not.toTakeAtLeast(1001);
      await expect(setInterval(250)).toYieldWithin(250);
      await expect(setInterval(250)).not.toYieldWithin(249);
      await expect(setInterval(250)).toYieldEvery(250);
      await expect(setInterval(251)).not.toYieldEvery(250);
      await expect(setInterval(249)).not.toYieldEvery(250);
      await expect(setInterval(251)).toYieldEvery(250, { tolerance: 1 });
    });

    test('time moves just as far as it must', async ({ clock }) => {
      await expect(sleep(300)).toResolveWithin('1h');
      expect(clock.now()).toBe(300);
      await expect(never()).not.toResolveWithin('1h');
      expect(clock.now()).toBe(3_600_300);
      await expect(Promise.resolve()).toResolveWithin(0);
      expect([clock.now(), clock.pending()]).toEqual([3_600_300, []]);
    });

    test('all that follows at the deadline is included', async ({ setImmediate }) => {
      const work = async () => {
        await sleep(100);
        await setImmediate();
        await fs.readFile(__filename);
      };
      await expect(work).toResolveInTimeRange(100, 100);
    });

    test('a fixture promise is timed from its start, and any other from the assertion', async ({
      clock,
      setTimeout,
    }) => {
      const [own, foreign] = [setTimeout(100), sleep(100)];
      await clock.runFor(60);
      await Promise.all([expect(own).toResolveInTimeRange(100, 100), expect(foreign).toResolveInTimeRange(40, 40)]);
      await clock.runFor(500);
      await expect(own).toResolveInTimeRange(100, 100);
      await expect(own).toResolveWithin(0);
    });

    test('concurrent matchers and advances share one driver', async ({ clock }) => {
      const endsAt = async (promise) => promise.then(() => clock.now());
      const ends = await Promise.all([
        endsAt(expect(sleep(700)).toResolveInTimeRange(700, 700)),
        endsAt(expect(sleep(900)).not.toResolveWithin(200)),
        endsAt(clock.runFor(500)),
        endsAt(clock.runFor(300)),
      ]);
      expect(ends).toEqual([700, 200, 500, 300]);
    });

    test('a condition is checked between two timers of one instant', async () => {
      for (const wrap of [(check) => check, (check) => async () => check()]) {
        let isOn = false;
        setTimeout(() => (isOn = true), 500);
        setTimeout(() => (isOn = false), 500);
        const { matcherResult } = await failure(() => expect(wrap(() => !isOn)).toKeepPassingFor('1s'));
        expect(matcherResult.actual).toBe(500);
      }
    });

    test('a condition is checked once more at the end', async () => {
      await expect(() => Date.now() >= 750).toPassWithin(750);
      await expect(() => Date.now() < 1000).not.toKeepPassingFor(250);
    });

    test('an async condition may do real work, or sleep', async ({ clock }) => {
      let isReady = false;
      setTimeout(() => (isReady = true), 400);
      await expect(() => fs.readFile(__filename).then(() => isReady)).toPassWithin(400);
      expect(clock.now()).toBe(400);
      await expect(() => sleep(100).then(() => Date.now() >= 700)).toPassWithin('1s');
      expect(clock.now()).toBe(700);
      await expect(() => sleep(30).then(() => Date.now() < 800)).not.toKeepPassingFor(100);
    });

    test('a failure has the one layout, with the pending timers', async () => {
      const subject = sleep(250);
      expect(await messageOf(() => expect(subject).toResolveWithin(100))).toBe(
        [
          'expect(promise).toResolveWithin(expected) failed',
          '',
          'Expected: resolves within 100ms',
          'Received: still pending after 100ms',
          'Clock:    fake, counted from the assertion',
          '',
          'Pending timers:',
          '  - timeout of 250ms, due in 150ms, at tests/support/helpers.ts:5',
        ].join('\n'),
      );
    });

    test('fast virtual timers are no stall', async () => {
      const manySleeps = async () => {
        for (let n = 0; n < 2000; n++) await sleep(1000);
      };
      await expect(manySleeps).toBlockAtMost('5s');
      expect(Date.now()).toBe(2_000_000);
    });

    test("each check of a condition runs in its assertion's async context", async () => {
      const storage = new AsyncLocalStorage();
      const seen = new Set();
      let isDone = false;
      setTimeout(() => (isDone = true), 50);
      await storage.run('assertion', () => expect(() => seen.add(storage.getStore()) && isDone).toPassWithin(50));
      expect([...seen]).toEqual(['assertion']);
    });

    test.describe('with slack', () => {
      test.use({ timingSlack: '1s' });
      test('slack is not added', () => expect(sleep(101)).not.toResolveWithin(100));
    });
  });
}

onFakeClock('durations', { mode: 'manual' }, () => {
  test('are read as people write them', async () => {
    const written = {
      '900ms': 900,
      '1.1 s': 1100,
      '2M': 120_000,
      '24h': 86_400_000,
      '1d': 86_400_000,
      '3 Minutes': 180_000,
      '.5 sec': 500,
      '1h30m': 5_400_000,
      '1 min 30.5s': 90_500,
      '01:30': 90_000,
      '1:00:05': 3_605_000,
    };
    for (const [text, ms] of Object.entries(written)) await expect(() => sleep(ms)).toResolveInTimeRange(text, text);
    await expect(sleep(5)).toResolveWithin(Infinity);
  });

  test('are refused by name and value', async ({ clock }) => {
    for (const bad of [
      '',
      '-1s',
      '1 fortnight',
      '1:75',
      '1h30',
      '30m1h',
      '1m30m',
      '1h 5 fortnights',
      NaN,
      -1,
      null,
      {},
      5n,
      true,
    ]) {
      expect(await messageOf(() => expect(never()).toResolveWithin(bad as any))).toMatch(/^max must be a duration/);
    }
    expect(clock.now()).toBe(0);
  });
});
