import { type Expect, expect as baseExpect, test as baseTest } from '@playwright/test';
import { timerFixtures } from './fixtures';
import type { TimerFixtures, TimerOptions } from './fixtures/types';
import { timingMatchers } from './matchers';

/** Playwright's `test`, with the timer fixtures. Use it as it is, or pass it to `mergeTests`. */
export const test = baseTest.extend<TimerFixtures & TimerOptions>(timerFixtures);

// Without the annotation, the declaration file repeats the matchers' types and drops their comments.
/** Playwright's `expect`, with the timing matchers. Use it as it is, or pass it to `mergeExpects`. */
export const expect: Expect<typeof timingMatchers> = baseExpect.extend(timingMatchers);
