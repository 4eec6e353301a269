import { EventEmitter } from 'node:events';
import { MOST_ENTRIES } from '../../dist/timeline/entry-log';
import { messageOf, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';
import { valuesOf } from './support';

onFakeClock('in Node', { mode: 'manual' }, () => {
  test('emitters, event targets and probes are recordings', async ({ timeline }) => {
    const [emitter, target, probe] = [new EventEmitter(), new EventTarget(), timeline.probe('heard')];
    emitter.on('data', probe);
    const [data, pings] = [await timeline.events(emitter, 'data'), await timeline.events<Event>(target, 'ping')];
    setTimeout(() => emitter.emit('data', new Set([1]), 'ignored'), 100);
    setTimeout(() => target.dispatchEvent(new Event('ping')), 350);
    await expect([data, probe, pings]).toRunInOrder();
    await expect(pings).toRunAfter(data, { min: 250, max: 250 });
    await expect(probe).toYieldSequence([new Set([1])]);
    await expect(probe).not.toYieldSequence([new Set([2])]);
    expect(await data.entries()).toEqual([{ value: new Set([1]), at: 100 }]);
    expect(await valuesOf(probe)).toEqual([new Set([1])]);
  });

  test('an iterator is recorded from the assertion on, and loses no value', async ({ clock }) => {
    const numbers = (async function* () {
      for (let n = 1; ; n++) yield await sleep(100, n);
    })();
    await expect(numbers).toYieldSequence([1, 2]);
    await expect(numbers).toRunTimes(2, { within: 250 });
    await expect(numbers).toYield(5);
    expect(clock.now()).toBe(500);
  });

  test('an iterator that throws fails the assertion, negated too', async () => {
    const broken = async function* () {
      yield await sleep(10).then(() => Promise.reject(new Error('broken')));
    };
    expect(await messageOf(() => expect(broken()).not.toRunTimes(5, { within: '1s' }))).toBe('broken');
  });

  test('a failure comes at the first entry too many, and lists the entries', async ({ timeline, clock }) => {
    const saved = timeline.probe('saved');
    let n = 0;
    setInterval(() => saved(++n), 1000);
    const message = await messageOf(() => expect(saved).toRunTimes(10, { within: '1h' }));
    expect(clock.now()).toBe(11_000);
    expect(message).toContain(
      `Entries of "saved":
  1. at 1000ms: 1
  2. at 2000ms (+1000ms): 2
  3. at 3000ms (+1000ms): 3
  4. at 4000ms (+1000ms): 4
  … 3 entries left out
  8. at 8000ms (+1000ms): 8
  9. at 9000ms (+1000ms): 9
  10. at 10s (+1000ms): 10
> 11. at 11s (+1000ms): 11`,
    );
  });

  test('an empty recording fails all but toRunTimes, negated too', async ({ timeline }) => {
    const [empty, other] = [timeline.probe('empty'), timeline.probe('other')];
    other();
    for (const [check, checkOther] of [
      [expect(empty), expect(other)],
      [expect(empty).not, expect(other).not],
    ]) {
      const assertions = [
        () => check.toRunAtMost(1, { per: 1 }),
        () => check.toRunWithGaps([1]),
        () => check.toRunAfter(other),
        () => check.toBeFollowedBy(other),
        () => check.toYieldSequence([1]),
        () => check.toSettleWithin(1),
        () => checkOther.toRunAfter(empty),
        () => checkOther.toBeFollowedBy(empty, { max: 1 }),
      ];
      for (const assertion of assertions)
        expect(await messageOf(assertion)).toContain('is empty, which proves nothing');
    }
  });
});

test('a recording says when it has too many entries', async ({ timeline }) => {
  const emitter = new EventEmitter();
  const events = await timeline.events(emitter, 'tick');
  for (let n = 0; n <= MOST_ENTRIES; n++) emitter.emit('tick');
  expect(await messageOf(() => events.entries())).toContain('has run more than 2,000,000 times');
});

test('bad input names the value and the remedy', async ({ page, timeline }) => {
  const any = timeline as any;
  const misuses: [() => unknown, RegExp][] = [
    [() => any.requests('/api'), /needs a Page or a BrowserContext first, but got '\/api'/],
    [() => any.responses(page, 404), /cannot match by 404. Give a glob/],
    [() => any.requests(page, '**', { title: 'x' }), /has no option 'title'/],
    [() => any.texts('p'), /needs a Locator, but got 'p'/],
    [() => any.appearances(page.locator('p'), { name: 1 }), /name must be a string, but is 1/],
    [() => any.events(page.locator('p')), /needs the name of an event.*undefined/],
    [() => any.events({}, 'data'), /needs a Locator, an emitter or an EventTarget first, but got \{\}/],
    [() => expect(timeline.requests(page) as any as () => void).toRunTimes(0), /Await the method of timeline/],
  ];
  for (const [misuse, says] of misuses) expect(await messageOf(misuse)).toMatch(says);
  await page.title();
});
