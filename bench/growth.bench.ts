import { expect, test } from 'playwright-timers';
import { rounds, sample, timed } from './measure';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

/** Each does work of a given size, and is timed at two sizes. */
const WORK = {
  toRunInOrder: (size) => expect(times(size, (n) => sleep(n + 1))).toRunInOrder(),
  'toRunInOrder, failing': (size) =>
    expect(expect(times(size, (n) => sleep(size - n))).toRunInOrder()).rejects.toThrow(),
  toYieldEvery: (size, { setInterval }) => expect(setInterval(10)).toYieldEvery(10, { times: size }),
  toKeepPassingFor(size) {
    setInterval(() => {}, 1);
    return expect(() => true).toKeepPassingFor(size);
  },
  async 'toResolveWithin in a row'(size) {
    for (let n = 0; n < size / 20; n++) await expect(sleep(10)).toResolveWithin(10);
  },
  async timeline(size, { timeline }) {
    await Promise.all(times(size, (n) => timeline.track(`work ${n}`, sleep(n + 1))));
    expect(timeline.entries()).toHaveLength(size);
  },
  async 'a message beside pending timers'(size) {
    times(size, (n) => sleep(1000 + n));
    await expect(expect(sleep(2)).toResolveWithin(1)).rejects.toThrow();
  },
};

rounds('growth', 7, () => {
  for (const [name, work] of Object.entries(WORK)) {
    for (const size of [2000, 20_000]) {
      test(`${name}, ${size}`, async ({ clock: _, timeline, setInterval }) =>
        sample(`${name} ${size}`, await timed(() => work(size, { timeline, setInterval }))));
    }
  }
});
