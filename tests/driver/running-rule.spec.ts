import { expect, test } from '@playwright/test';
import { IDLE_RUNNING } from '../../dist/driver/running/participant';
import { chainSinceAfter, decide } from '../../dist/driver/running/rule';
import { absence, checks, matcher, work } from './states';
import { type Tables, testRule } from './tables';

const state = (more = {}): any => ({
  now: 0,
  realNow: 0,
  ioGrace: 2000,
  goals: [],
  holds: [],
  hasQueuedWork: false,
  timersSetByTest: undefined,
  participants: [],
  work: [],
  isPaused: false,
  chainSince: Infinity,
  ...more,
});
const participant = (more = {}) => ({ ...IDLE_RUNNING, ...more });
const page = (at, more = {}) => participant({ next: { at, startedAt: 0, since: 0 }, firesOwnTimers: true, ...more });
const node = (at) => page(at, { firesOwnTimers: false, keepsAlive: 'timers', timersSet: 1 });
const wait = (limit, more = {}) => ({
  kind: 'wait',
  limit,
  wantsTime: true,
  retriesAt: Infinity,
  resumesAt: Infinity,
  ...more,
});
const sleeping = { participants: [node(100)] };
const busy = (terms = {}) => ({ ...sleeping, work: [work(terms)] });
const stale = { participants: [participant({ sync: 'stale' }), node(100)] };

// prettier-ignore
const TABLES: Tables = {
  'what is skipped': [
    ['the wait for a timer in Node', sleeping, 'jump to 100'],
    ['a timer in a page only for a wait', { participants: [page(100)] }, 'rest'],
    ['which the timer may end', { participants: [page(100, { confirmsJumps: true })], goals: [wait(5000)] }, 'jump to 100'],
    ['but not after its timeout', { participants: [page(9000)], goals: [wait(5000, { retriesAt: 100 })] }, 'wait'],
    ['nor for a call that is not waiting', { participants: [page(100)], goals: [wait(5000, { wantsTime: false })] }, 'rest'],
    ['a pause keeps its length', { participants: [page(900)], goals: [wait(5000, { retriesAt: 100 })] }, 'jump to 100'],
    ['and is skipped with no timer, if something has changed', { goals: [wait(5000, { retriesAt: 100, resumesAt: 100 })] }, 'jump to 100'],
    ["a matcher's wait", { goals: [absence(100)] }, 'jump to 100'],
    ['not a short gap', { ...sleeping, now: 96 }, 'wait'],
    ['not what the test left, in teardown', { ...sleeping, timersSetByTest: 1 }, 'rest'],
    ['unless teardown sets a timer', { ...sleeping, timersSetByTest: 0 }, 'jump to 100'],
  ],
  'what prevents a jump': [
    ['a hold', { ...sleeping, holds: ['a hold'] }, 'wait'],
    ['a pause of the clock', { ...sleeping, isPaused: true }, 'wait'],
    ['busy work, for good', { ...busy(), realNow: 1e9 }, 'wait'],
    ['unknown work', busy({ state: 'unknown' }), 'wait'],
    ['not work that waits for the clock', busy({ state: 'waiting for the clock' }), 'jump to 100'],
    ['nor unknown work that is timeless', busy({ state: 'unknown', isTimeless: true }), 'jump to 100'],
    ['timeless work for ioGrace', { ...busy({ isTimeless: true }), realNow: 1999 }, 'wait'],
    ['which the test sets', { ...busy({ isTimeless: true }), realNow: 1999, ioGrace: 1000 }, 'jump to 100'],
    ['a chain of it no longer', { ...busy({ isTimeless: true, since: 1999 }), realNow: 2000, chainSince: 0 }, 'jump to 100'],
    ['a check that is running', { ...sleeping, goals: [matcher(500, checks('in progress'))] }, 'wait'],
  ],
  'what comes before a jump': [
    ['a check of what has changed', { ...sleeping, goals: [matcher(500, checks('now'))] }, 'check'],
    ['a due timer', { ...sleeping, now: 100 }, 'run 0'],
    ['unless its participant fires it', { participants: [page(0)] }, 'rest'],
    ['the end of a goal', { goals: [matcher(100)], now: 100 }, 'finish'],
    ['the event loop', { ...sleeping, hasQueuedWork: true }, 'yield'],
    ['a stale participant', stale, 'run 0'],
    ['but not beside work', { ...stale, work: [work()] }, 'wait'],
    ['unless that work is known from a report only', { ...stale, work: [work({ isReported: true })] }, 'run 0'],
    ['a check once all has settled', { ...sleeping, goals: [matcher(500, checks('when settled'))] }, 'check'],
    ['a check while work is busy', { ...busy(), goals: [matcher(500, checks('not yet', { isDueWhileWaiting: true }))] }, 'check'],
    ['a participant that must prepare', { participants: [participant({ needsPreparing: true }), node(100)] }, 'prepare 0'],
  ],
};

testRule(TABLES, decide, state, participant());

test('a chain of timeless work lasts until a jump or a gap', () => {
  const after = (given) => chainSinceAfter(state(given), decide(state(given)));
  expect([
    after({ ...busy({ isTimeless: true }), realNow: 50 }),
    after({ ...busy({ isTimeless: true }), realNow: 50, chainSince: 10 }),
    after({ ...busy({ isTimeless: true }), realNow: 2010, chainSince: 10 }),
    after({ ...busy(), realNow: 50, chainSince: 10 }),
  ]).toEqual([50, 10, Infinity, Infinity]);
});
