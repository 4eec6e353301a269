import { messageOf, never, rejectAfter, sleep } from '../support/helpers';
import { expect, onEveryClock, onFakeClock, test } from '../support/test';

onEveryClock(() => {
  test('a failure lists the order that was seen, by name', async ({ timeline }) => {
    const probe = timeline.probe('probe');
    const tracked = timeline.track('tracked', sleep(5).then(probe));
    const message = await messageOf(() => expect([tracked, probe, timeline.mark('mark')]).toRunInOrder());
    expect(message).toContain('Expected: runs in the order "tracked", "probe", "mark"');
    expect(message).toMatch(/Order seen:\n {2}- "mark" at .*\n {2}- "probe" at .*\n {2}- "tracked" at /);
  });

  test('a probe is ordered by its first call, and is not called by the matcher', async ({ timeline }) => {
    const [first, second] = [timeline.probe('first'), timeline.probe('second')];
    for (const probe of [first, second, first]) probe();
    await expect(first).toRunBefore(second);
    expect(timeline.entries()).toHaveLength(3);
  });

  test('what rejects or never runs fails, negated too', async ({ timeline }) => {
    const mark = timeline.mark('mark');
    for (const assertion of [expect(mark), expect(mark).not]) {
      expect(await messageOf(() => assertion.toRunBefore(rejectAfter(5)))).toContain('with Error: gave up');
      expect(await messageOf(() => assertion.toRunBefore(never(), { timeout: 20 }))).toContain(
        'had not run after 20ms',
      );
    }
  });

  test('an order that nobody saw is not guessed', async ({ timeline, setImmediate }) => {
    const [a, b] = [Promise.resolve(), Promise.resolve()];
    const [mark, fixture] = [timeline.mark('mark'), setImmediate()];
    await expect(a).toRunBefore(fixture);
    for (const other of [b, mark]) {
      expect(await messageOf(() => expect(a).toRunBefore(other))).toContain('timeline.track');
      expect(await messageOf(() => expect(a).not.toRunBefore(other))).toContain('timeline.track');
    }
  });

  test('tracking gives promises that settle at once an order', async ({ timeline }) => {
    const [a, b] = ['a', 'b'].map((name) => timeline.track(name, Promise.resolve()));
    await b;
    await expect(a).toRunBefore(b);
  });

  test('an order that was seen is remembered', async ({ setImmediate }) => {
    const [early, late] = [sleep(5), sleep(5)];
    await expect(early).toRunBefore(late);
    await expect(late).not.toRunBefore(early);
    const [first, second] = [setImmediate(), setImmediate()];
    await second;
    await expect(() => second).not.toRunBefore(() => first);
  });
});

onFakeClock('many subjects', {}, () => {
  test('a failure leaves out the middle, and names the first pair that is out of order', async () => {
    const subjects = Array.from({ length: 1000 }, (_, n) => sleep(n === 500 ? 1 : n + 2));
    const message = await messageOf(() => expect(subjects).toRunInOrder());
    expect(message).toContain('promise 25, … 950 more …, promise 976');
    expect(message).toContain('promise 1000: promise 501 ran before promise 500');
  });
});
