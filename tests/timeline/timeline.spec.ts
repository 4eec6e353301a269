import { messageOf, rejectAfter, sleep } from '../support/helpers';
import { expect, onEveryClock, onFakeClock, test } from '../support/test';

onEveryClock(() => {
  test('a probe passes on this, arguments, result and error', async ({ timeline }) => {
    const owner = {
      add: timeline.probe('add', function (this: unknown, a: number, b: number) {
        return [this, a + b];
      }),
    };
    expect(owner.add(1, 2)).toEqual([owner, 3]);
    expect(timeline.probe('parse', () => JSON.parse('{'))).toThrow(SyntaxError);
    expect(timeline.entries().map(({ name }) => name)).toEqual(['add', 'parse']);
  });

  test('track returns the promise, and makes a promise of a function', async ({ timeline }) => {
    const promise = Promise.resolve(1);
    expect(timeline.track('promise', promise)).toBe(promise);
    expect(await timeline.track('sync', () => 2)).toBe(2);
    await expect(timeline.track('throws', () => JSON.parse('{'))).rejects.toThrow(SyntaxError);
    expect(timeline.entries().map(({ name }) => name)).toEqual(['promise', 'sync', 'throws']);
  });

  test('bad input is refused, and records nothing', async ({ timeline }) => {
    expect(await messageOf(() => timeline.mark(5 as any))).toContain('takes a name first, but got 5');
    expect(await messageOf(() => timeline.probe('name', 5 as any))).toContain('but got 5');
    expect(await messageOf(() => timeline.track('name', 5 as any))).toContain('needs a promise');
    expect(timeline.entries()).toEqual([]);
  });
});

onFakeClock('entries', { now: '2030-01-01' }, () => {
  test('are in order, with times since the start of the test', async ({ timeline, setTimeout }) => {
    const early = setTimeout(500);
    await sleep(100);
    timeline.mark('mark');
    setTimeout(timeline.probe('probe'), 50);
    await Promise.allSettled([timeline.track('early', early), timeline.track('doomed', () => rejectAfter(200))]);
    expect(timeline.entries()).toEqual([
      { name: 'mark', at: 100 },
      { name: 'probe', at: 150 },
      { name: 'doomed', at: 300, duration: 200 },
      { name: 'early', at: 500, duration: 500 },
    ]);
  });
});
