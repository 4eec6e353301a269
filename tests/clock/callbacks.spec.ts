import { expect, onFakeClock, test } from '../support/test';

const realSetTimeout = setTimeout;

/** Resolves with the arguments of a callback whose own `apply`, `call`, `bind` and `toString` are not functions. */
const argumentsFrom = (schedule: (callback: any) => unknown) =>
  new Promise((resolve) =>
    schedule(Object.assign((...args) => resolve(args), { apply: 1, call: 1, bind: 1, toString: 1 })),
  );

const SCHEDULERS = {
  setImmediate: (callback) => setImmediate(callback, 'a'),
  setTimeout: (callback) => setTimeout(callback, 1, 'a'),
  setInterval: (callback) => setInterval(callback, 1, 'a').unref(),
  nextTick: (callback) => process.nextTick(callback, 'a'),
  'a refreshed real timer': (callback) => realSetTimeout(callback, 1, 'a').refresh(),
};

onFakeClock('a callback with properties of its own', { toFake: ['timers', 'Date', 'nextTick'] }, () => {
  for (const [name, schedule] of Object.entries(SCHEDULERS)) {
    test(`is called by ${name}`, async () => expect(await argumentsFrom(schedule)).toEqual(['a']));
  }
});
