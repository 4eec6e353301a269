import { test as plainTest } from '@playwright/test';
import { test as ourTest } from 'playwright-timers';
import { realNow, rounds, sample } from './measure';

const TESTS = 200;

// From the first body to the last: all that the worker does for each test, fixtures included.
rounds('overhead with no recordings', 7, () => {
  for (const [name, test] of Object.entries({ plain: plainTest, ours: ourTest })) {
    let start: number;
    test(`${name} first`, () => void (start = realNow()));
    for (let n = 1; n < TESTS; n++) test(`${name} ${n}`, () => {});
    test(`${name} last`, () => sample(`test ${name}`, (realNow() - start) / TESTS));
  }
});
