// What a suite had before it used playwright-timers, and the two lines that merge both.
import { stripVTControlCharacters } from 'node:util';
import { expect as baseExpect, test as baseTest, mergeExpects, mergeTests } from '@playwright/test';
import { expect as timersExpect, test as timersTest } from 'playwright-timers';

export interface ShopOptions {
  /** How many milliseconds a gap may be off. The config sets it for each clock. */
  tolerance: number;
}

interface ShopFixtures {
  /** Mocks an API path with these answers, in turn. The last answer repeats, and one with `error` has status 503. */
  mockApi: (path: string, answers: object[], options?: { delay: number }) => Promise<void>;
}

const shopTest = baseTest.extend<ShopOptions & ShopFixtures>({
  tolerance: [0, { option: true }],
  mockApi: async ({ page }, use) => {
    await use(async (path, answers, options) => {
      let count = 0;
      await page.route(`**/api/${path}*`, async (route) => {
        const json = answers[count++] ?? answers.at(-1)!;
        if (options) await new Promise((resolve) => setTimeout(resolve, options.delay));
        await route.fulfill({ json, status: 'error' in json ? 503 : 200 });
      });
    });
  },
});

const shopExpect = baseExpect.extend({
  /** Passes when the check fails in this matcher and for this reason, so that no other error counts as a catch. */
  async toFailIn(check: Promise<void>, matcher: string, reason: RegExp) {
    const failure = await check.then(
      () => 'no failure',
      (error: Error) => stripVTControlCharacters(error.message),
    );
    return {
      pass: failure.includes(`.${matcher}(`) && reason.test(failure),
      message: () => `Expected: a failure of ${matcher} that matches ${reason}\nReceived: ${failure}`,
    };
  },
});

export const test = mergeTests(shopTest, timersTest);
export const expect = mergeExpects(shopExpect, timersExpect);
