import { timingMatchers } from 'playwright-timers';
import { block, failure, messageOf, never, rejectAfter, sleep } from '../support/helpers';
import { expect, onEveryClock, test } from '../support/test';

async function* every(ms) {
  for (let n = 1; ; n++) yield await sleep(ms, n);
}

/** Yields so many values at once, and then ends. */
async function* atOnce(amount) {
  for (let n = 1; n <= amount; n++) yield n;
}

function trueAfter(ms) {
  let ready = false;
  setTimeout(() => (ready = true), ms);
  return () => ready;
}

async function toggledAfter(page, ms, hidden) {
  await page.setContent(`<p ${hidden ? 'hidden' : ''}>Hi</p>`);
  await page.evaluate(
    (delay) => void setTimeout(() => document.querySelector('p')!.toggleAttribute('hidden'), delay),
    ms,
  );
  return page.getByText('Hi');
}

// Each case returns [subject, ...arguments]. The margins are wide enough for real time on a busy machine.
const cases: Record<string, { passes; fails; says: RegExp; misuses: [unknown[], RegExp][]; needsPage?: boolean }> = {
  toResolveWithin: {
    passes: () => [sleep(10), '30s'],
    fails: () => [never(), 20],
    says: /Received: still pending after \d+ms/,
    misuses: [
      [[42, 10], /needs a promise or a function, but got 42/],
      [[never(), '5'], /max needs a unit, but is '5'/],
    ],
  },
  toRejectWithin: {
    passes: () => [() => rejectAfter(10), '30s'],
    fails: () => [sleep(10), '30s'],
    says: /Received: resolved after \d+ms/,
    misuses: [
      [[null, 10], /but got null/],
      [[never(), -1], /max must be a duration of zero or more, but is -1/],
    ],
  },
  toStayPendingFor: {
    passes: () => [never(), 20],
    fails: () => [() => rejectAfter(10), '30s'],
    says: /Received: rejected after \d+ms, with Error: gave up/,
    misuses: [
      [['text', 10], /but got 'text'/],
      [[never(), Infinity], /duration must be finite/],
    ],
  },
  toTakeAtLeast: {
    passes: () => [() => sleep(20), 20],
    fails: () => [() => sleep(10), '30s'],
    says: /Received: resolved after \d+ms/,
    misuses: [
      [[undefined, 10], /but got undefined/],
      [[never(), NaN], /min must be a duration/],
    ],
  },
  toResolveInTimeRange: {
    passes: () => [() => sleep(20), 20, '30s'],
    fails: () => [() => sleep(10), '30s', '1m'],
    says: /Clock: {4}\w+, counted from its start/,
    misuses: [
      [[{}, 1, 2], /but got \{\}/],
      [[never(), 200, 100], /min \(200ms\) must not be more than max \(100ms\)/],
    ],
  },
  toResolveWith: {
    passes: () => [sleep(10, 1n), 1n],
    fails: () => [sleep(10, 1n), 2n],
    says: /Received: resolved after \d+ms, with 1n/,
    misuses: [[[1n, 1n], /but got 1n/]],
  },
  toYield: {
    passes: () => [every(10), 1],
    fails: () => [every(10), undefined],
    says: /Received: yielded 1 after/,
    misuses: [
      [[[1, 2]], /needs an async iterator or iterable/],
      [[[1, 2].values()], /needs an async iterator or iterable/],
      [[every], /call it/],
    ],
  },
  toYieldWithin: {
    passes: () => [every(10), '30s'],
    fails: () => [(async function* () {})(), '30s'],
    says: /Received: ended after \d+ms, with no value/,
    misuses: [
      [[never(), 10], /needs an async iterator/],
      [[every(1), 'soon'], /but is 'soon'/],
    ],
  },
  toYieldEvery: {
    passes: () => [every(20), 20, { tolerance: '30s' }],
    fails: () => [every(10), '30s'],
    says: /Received: for value 1, yielded 1 after/,
    misuses: [
      [[every(1), 10, { times: 0 }], /times must be a whole number/],
      [[every(1), 10, { count: 2 }], /has no option 'count'/],
    ],
  },
  toRunBefore: {
    passes: () => [sleep(10), sleep(30)],
    fails: () => [() => sleep(1).then(() => sleep(1)), () => {}],
    says: /Received: ran in the order function 2, function 1/,
    misuses: [
      [[never(), 5], /but got 5/],
      [[never(), never(), { timeout: '5' }], /timeout needs a unit/],
    ],
  },
  toRunInOrder: {
    passes: () => [[sleep(10), sleep(10), sleep(10)]],
    fails: () => [[sleep(10), sleep(10), sleep(10)].reverse()],
    says: /Received: ran in the order promise 3, promise 2, promise 1/,
    misuses: [
      [[[]], /an array of two or more/],
      [[never()], /an array of two or more/],
      [[Array(2).fill(never())], /twice/],
    ],
  },
  toPassWithin: {
    passes: () => [trueAfter(10), '30s'],
    fails: () => [async () => expect(1).toBe(2), 20],
    says: /Received: not passing after \d+ms: it threw Error: expect/,
    misuses: [
      [[true, 10], /needs a function, but got true/],
      [[() => true, null], /but is null/],
    ],
  },
  toKeepPassingFor: {
    passes: () => [async () => {}, 20],
    fails: (_, isReady = trueAfter(10)) => [() => !isReady(), '30s'],
    says: /Received: failed after \d+ms: it returned false/,
    misuses: [
      [[never(), 10], /needs a function/],
      [[() => true, Infinity], /must be finite/],
    ],
  },
  toAppearWithin: {
    needsPage: true,
    passes: async (page) => [await toggledAfter(page, 50, true), '30s'],
    fails: async (page) => [await toggledAfter(page, 600_000, true), 50],
    says: /Received: still hidden after 50ms\nClock: .*\nLocator: {2}getByText\('Hi'\)/,
    misuses: [[['#selector', 10], /needs a Locator, but got '#selector'/]],
  },
  toDisappearWithin: {
    needsPage: true,
    passes: async (page) => [await toggledAfter(page, 50, false), '30s'],
    fails: async (page) => [await toggledAfter(page, 600_000, false), 50],
    says: /Received: still visible after 50ms/,
    misuses: [[[never(), 10], /needs a Locator/]],
  },
  toBlockAtMost: {
    passes: () => [() => sleep(20), '30s'],
    fails: () => [() => sleep(1).then(() => block(60)), 20],
    says: /Received: blocked it for [\d.]+ms\nClock: {4}real/,
    misuses: [[[never(), 10], /needs a function/]],
  },
  toRunTimes: {
    passes: () => [atOnce(0), 0, { within: 20 }],
    fails: () => [every(1), 2, { within: '30s' }],
    says: /Received: ran 3 times[^]*> 3\. at/,
    misuses: [
      [[42, 1], /needs a recording, a probe or an async iterable, but got 42/],
      [[every(1), 1.5], /whole number of 0 or more, but got 1.5/],
      [[every(1), 1, { timeout: 1 }], /has no option 'timeout'/],
    ],
  },
  toRunAtMost: {
    passes: () => [atOnce(2), 2, { per: '1m', within: 20 }],
    fails: () => [every(1), 2, { per: '1m', within: '30s' }],
    says: /Received: ran 3 times in \d+ms/,
    misuses: [
      [[every(1), 0, { per: 1 }], /but got 0. For none, use toRunTimes\(0\)/],
      [[every(1), 1], /must be an object of options, but is undefined/],
      [[every(1), 1, {}], /per must be a duration/],
    ],
  },
  toRunWithGaps: {
    passes: () => [every(20), [[19, '30s'], 20], { tolerance: '30s' }],
    fails: () => [every(10), ['1m']],
    says: /Received: gap 1 should be .+, but is \d+ms/,
    misuses: [
      [[every(1), '1s'], /needs an array of one or more gaps.*but got '1s'/],
      [[every(1), [[1]]], /must be a duration or \[min, max\], but is \[ 1 \]/],
      [[every(1), [[2, 1]]], /min \(2ms\) must not be more than max/],
    ],
  },
  toRunAfter: {
    passes: () => [every(20), atOnce(1), { max: '30s' }],
    fails: () => [every(20), atOnce(1), { min: '1m' }],
    says: /Received: entry 1 came \d+ms after its cause/,
    misuses: [
      [[every(1), 'keys'], /but got 'keys'/],
      [[every(1), every(1), { max: '5' }], /max needs a unit/],
    ],
  },
  toBeFollowedBy: {
    passes: () => [atOnce(1), every(20), { max: '30s' }],
    fails: () => [every(20), atOnce(1), { max: 20 }],
    says: /Received: entry 1 was not followed in time/,
    misuses: [[[every(1), every(1), { min: 2, max: 1 }], /min \(2ms\) must not be more than max/]],
  },
  toYieldSequence: {
    passes: () => [every(1), [1, expect.any(Number)]],
    fails: () => [every(1), [1, 3]],
    says: /Received: value 2 differs[^]*> 2\. at .*: 2/,
    misuses: [[[every(1), []], /needs an array of one or more values, but got \[\]/]],
  },
  toSettleWithin: {
    passes: () => [atOnce(2), '30s', { quietFor: 20 }],
    fails: () => [every(10), 20, { quietFor: 300 }],
    says: /Received: still changing after \d+ms/,
    misuses: [
      [[42, 1], /needs a Page, a Locator, a recording, a probe or an async iterable, but got 42/],
      [[every(1), 1, { quietFor: 0 }], /quietFor must be more than 0/],
    ],
  },
  toAppearDuring: {
    needsPage: true,
    passes: async (page) => [
      await toggledAfter(page, 600_000, true),
      () => page.evaluate('document.querySelector("p").hidden = false'),
    ],
    fails: async (page) => [await toggledAfter(page, 600_000, true), () => {}],
    says: /Received: never visible/,
    misuses: [[['p', () => {}], /needs a Locator, but got 'p'/]],
  },
  toRespondWithin: {
    needsPage: true,
    passes: (page) => [page, '30s', () => page.mouse.click(1, 1)],
    fails: async (page) => {
      await page.evaluate(
        'onkeydown = () => { for (let n = 0, x = 1; n < 3e7; n++) window.x = x = (x * 31 + n) % 1000003; }; 0',
      );
      return [page, 16, () => page.keyboard.press('a')];
    },
    says: /Received: key\w+ was painted after \d+ms/,
    misuses: [
      [['page', 100, () => {}], /needs a Page, but got 'page'/],
      [['page', 10, () => {}], /max must be 16ms or more.*but is 10/],
    ],
  },
};

const assert = (name, [subject, ...args]: any[], negated = false) =>
  (negated ? expect(subject).not : (expect(subject) as any))[name](...args);

test('the table covers every matcher', () => {
  expect(Object.keys(cases).sort()).toEqual(Object.keys(timingMatchers).sort());
});

onEveryClock(() => {
  for (const [name, { passes, fails, says, misuses, needsPage }] of Object.entries(cases)) {
    const passesAndFails = async (page?) => {
      await assert(name, await passes(page));
      await assert(name, await fails(page), true);

      const failed = await messageOf(async () => assert(name, await fails(page)));
      expect(failed).toMatch(
        new RegExp(`^expect\\(\\w+\\)\\.${name}\\(expected\\) failed\n\nExpected: .+\nReceived: `),
      );
      expect(failed).toMatch(says);
      const negated = await messageOf(async () => assert(name, await passes(page), true));
      expect(negated).toMatch(new RegExp(`\\.not\\.${name}\\(expected\\) failed\n\nExpected: does not `));
    };
    if (needsPage) test(`${name} passes and fails, negated too`, ({ page }) => passesAndFails(page));
    else test(`${name} passes and fails, negated too`, () => passesAndFails());

    test(`${name} throws when misused, negated too`, async () => {
      for (const [args, message] of misuses) {
        for (const negated of [false, true])
          expect((await failure(() => assert(name, args, negated))).message).toMatch(message);
      }
    });
  }
});
