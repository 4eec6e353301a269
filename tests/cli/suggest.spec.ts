import { candidatesFor, testsToTry, TRIAL_LIMITS, winnerOf } from '../../dist/cli/candidates';
import { reportOf } from '../../dist/cli/compare-report';
import { gainOf } from '../../dist/cli/gain';
import { suggestionFor, tune } from '../../dist/cli/suggest';
import { isIdle } from '../../dist/driver/running/rule';
import { expect, test } from '../support/test';

const [WEB, API, DB] = ['localhost:5173', 'localhost:4000', 'localhost:5432'];
const url = (address) => `http://${address}`;
const servers = (...addresses) => addresses.map((each) => ({ command: 'npm start', url: `${url(each)}/health` }));
const wait = (what, ms = 1000, idleMs = ms) => ({ what, ms, idleMs });
const result = (ms, more = {}): any => ({
  id: 'a',
  title: 'a',
  file: 'a.ts',
  project: '',
  status: 'passed',
  isExpected: true,
  ms,
  ...more,
});
const FAILED = { status: 'failed', isExpected: false };
const pair = (realMs, fakeMs, fake = {}, id = 'a', finding = 'same'): any => ({
  real: result(realMs, { id }),
  fake: result(fakeMs, { id, ...fake }),
  finding,
});
const trial = (options, more = {}, ms = 1000) => ({ options, results: [result(ms, more)], ms });
const suite = (pairs, realMs = 10_000, finding = 'same'): any => ({
  pairs,
  errors: { real: [], fake: [], finding },
  webServers: servers(WEB),
  mode: 'skip',
  realMs,
  fakeMs: 1,
});

// prettier-ignore
const CANDIDATES: Record<string, [webServers: any[], trials: any[], expected: object[]]> = {
  'no server and no address': [[], [trial({}, { waits: [wait('a file watcher')] })], []],
  'one server': [servers(WEB), [trial({}, { waits: [wait(WEB)] })], [{ server: [url(WEB)] }, { timeless: [WEB] }]],
  'another name for the loopback': [servers(WEB), [trial({}, { waits: [wait('127.0.0.1:5173')] })], [{ server: [url(WEB)] }, { timeless: ['127.0.0.1:5173'] }]],
  'requests that were in flight': [servers(WEB), [trial({}, { waits: [wait(WEB, 1000, 0)] })], [{ server: [url(WEB)] }]],
  'an address that the config does not start': [[{ command: 'worker' }], [trial({}, { waits: [wait(DB)] })], [{ timeless: [DB] }]],
  'a server behind a proxy': [servers(API, WEB), [trial({}, { waits: [wait(WEB)] })],
    [{ server: [url(WEB)] }, { server: [url(API), url(WEB)] }, { server: [url(API)], timeless: [WEB] }, { timeless: [WEB] }]],
  'a server that could not follow the clock': [servers(API, WEB),
    [trial({}, { waits: [wait(WEB)] }), trial({ server: [url(WEB)] }, { error: `The server at ${url(WEB)} is in fakeClock.server, but` })],
    [{ server: [url(API)] }, { server: [url(API)], timeless: [WEB] }, { timeless: [WEB] }]],
  'an address that a trial has found': [servers(WEB), [trial({}, { waits: [wait(WEB)] }), trial({ server: [url(WEB)] }, { waits: [wait(DB)] })],
    [{ server: [url(WEB)], timeless: [DB] }, { timeless: [WEB, DB] }]],
  'a command that has `exec` already': [[{ command: 'npx playwright-timers exec -- db' }], [trial({}, { waits: [wait(DB)] })], [{ stack: true }, { timeless: [DB] }]],
};
for (const [name, [webServers, trials, expected]] of Object.entries(CANDIDATES))
  test(`the candidates for ${name}`, () => expect(candidatesFor(webServers, trials)).toEqual(expected));

const OPTIONS = [{}, { server: [url(WEB)] }, { timeless: [WEB] }];
// The times with no option, with `server` and with `timeless`, and the index of the winner.
const WINNERS: Record<string, [times: number[], winner: number]> = {
  'no option, if none gains a tenth': [[1000, 950, 910], 0],
  '`server`, though `timeless` is faster': [[1000, 500, 300], 1],
  '`timeless`, if it halves the time of `server`': [[1000, 800, 300], 2],
  '`timeless`, if `server` changes a result': [[1000, Infinity, 800], 2],
  'a slow option that mends a difference': [[Infinity, 5000, Infinity], 1],
  'no option, if nothing mends a difference': [[Infinity, Infinity, Infinity], 0],
};
for (const [name, [times, winner]] of Object.entries(WINNERS))
  test(`the winner is ${name}`, () =>
    expect(winnerOf(times.map((ms, n) => trial(OPTIONS[n], {}, ms))).options).toBe(OPTIONS[winner]));

test('a gain counts as far as time was skipped, and a loss counts in full', () => {
  const pairs = [
    pair(900, 100),
    pair(900, 100, { skippedMs: 300 }),
    pair(900, 800, { skippedMs: 300 }),
    pair(100, 900),
    pair(900, 1, { skippedMs: 900 }, 'a', 'flaky'),
  ];
  expect(pairs.map((each) => gainOf([each]))).toEqual([0, 300, 100, -800, 0]);
});

test('the trials take the tests that differ or waited most, within their limits', () => {
  const waiting = (ms) => pair(ms, ms, { waits: [wait(WEB, ms)] }, `${ms}`);
  const idsOf = (pairs) => testsToTry(pairs).map(({ real }) => real.id);
  const broken = { ...waiting(9000), real: result(9000, FAILED) };
  expect(idsOf([waiting(100), waiting(300), broken, waiting(900), pair(1, 1, FAILED, 'd', 'differs')])).toEqual([
    'd',
    '900',
    '300',
  ]);
  expect(idsOf(Array(100).fill(waiting(300)))).toHaveLength(TRIAL_LIMITS.tests);
  expect(idsOf([waiting(70_000), waiting(90_000)])).toEqual(['90000']);
});

const gaining = pair(5000, 100, { skippedMs: 4900 });
const withServer = (ms, skippedMs) => trial(OPTIONS[1], { skippedMs }, ms);
// prettier-ignore
const SUGGESTIONS: Record<string, [comparison: any, trial: any, expected: object | undefined, says: RegExp]> = {
  'a suite that gains': [suite([gaining]), undefined, {}, /save about 49%.*withTimers\(defineConfig\(\{ … \}\)\);/s],
  'a first run that was merely cold': [suite([pair(5000, 100)]), undefined, undefined, /not from skipped time.*less than a tenth(?!.*`only`)/s],
  'one test that gains in a long suite': [suite([gaining], 100_000), undefined, undefined, /less than a tenth.*`only`/s],
  'a result that differs': [suite([gaining, pair(1, 1, FAILED, 'b', 'differs')]), undefined, undefined, /fakeClock: false/],
  'errors that differ': [suite([gaining], 10_000, 'differs'), undefined, undefined, /fakeClock: false/],
  'a difference that an option mends': [suite([pair(5000, 1, FAILED, 'a', 'differs')]), withServer(100, 4900), OPTIONS[1], /server: \[/],
  'an option that gains': [suite([pair(5000, 5000)]), trial(OPTIONS[2], { skippedMs: 4900 }, 100), OPTIONS[2], /timeless: \[.*you vouch/s],
  'an option that adds little': [suite([gaining]), withServer(50, 4950), {}, /keep it as it is/],
  'an option that changes a result': [suite([pair(5000, 5000)]), withServer(Infinity, 4900), undefined, /real clock/],
};
for (const [name, [comparison, tried, expected, says]] of Object.entries(SUGGESTIONS)) {
  test(`the suggestion for ${name}`, () => {
    const suggestion = suggestionFor(comparison, tried);
    const report = reportOf(comparison, suggestion);
    expect([suggestion?.options, report.includes('withTimers')]).toEqual([expected, !!expected]);
    expect(report).toMatch(says);
  });
}

test('the winner of a few tests must keep the results of all that waited', async () => {
  const pairs = 'a b c d e f g'.split(' ').map((id) => pair(2000, 2000, { waits: [wait(WEB, 1900)] }, id));
  for (const failing of ['g', 'none']) {
    const sizes: number[] = [];
    const tryRun = async ({ only }) => {
      sizes.push(only.length);
      const results = only.map((id) => [id, result(100, { id, skippedMs: 1900, ...(id === failing && FAILED) })]);
      return { results: new Map(results), errors: [] };
    };
    const comparison = suite([...pairs, pair(1, 1, {}, 'h')]);
    const suggestion = suggestionFor(comparison, await tune({ tryRun } as any, comparison));
    expect([sizes, suggestion?.tuned.size]).toEqual([[TRIAL_LIMITS.tests, 7], failing === 'g' ? undefined : 7]);
  }
});

const [open, request] = [{ state: 'unknown' }, { state: 'busy' }];
const timer = { sync: 'current', next: { at: 100 } };
const IDLE: Record<string, [participant: object, decision: object, expected: boolean]> = {
  'an open connection, and a timer': [timer, { blocking: [open] }, true],
  'an open connection, and a page that was not asked': [{ sync: 'stale' }, { blocking: [open] }, true],
  'an open connection, and no timer': [{ sync: 'current' }, { blocking: [open] }, false],
  'a request in flight': [timer, { blocking: [open, request] }, false],
  'a hold': [timer, { blocking: [open], isObstacle: true }, false],
};
for (const [name, [participant, decision, expected]] of Object.entries(IDLE))
  test(`time is ${expected ? '' : 'not '}idle with ${name}`, () =>
    expect(isIdle({ goals: [], participants: [participant] } as any, decision as any)).toBe(expected));
