import { test } from 'playwright-timers';

/** Real milliseconds, saved before any clock can patch it. */
export const realNow = performance.now.bind(performance);

export async function timed(work: () => Promise<unknown>) {
  const start = realNow();
  await work();
  return realNow() - start;
}

/** Bytes in use on the heap and in typed arrays, after a collection. */
export function memoryInUse() {
  globalThis.gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Records one sample, which `bench/run.mjs` reads from the report. */
export function sample(name: string, value: number) {
  test.info().annotations.push({ type: name, description: String(value) });
}

/** Declares the tests of `round` several times, so that the sides of a comparison take turns. */
export function rounds(title: string, count: number, round: () => void) {
  for (let index = 1; index <= count; index++) test.describe(`${title}, round ${index}`, round);
}

/** Declares the tests of `body` on the real clock, and then on the fake one. */
export function onEachClock(fakeClock: object, body: (clock: 'real' | 'fake') => void) {
  test.describe('real', () => body('real'));
  test.describe('fake', () => {
    test.use({ fakeClock });
    body('fake');
  });
}
