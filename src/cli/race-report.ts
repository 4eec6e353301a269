import { count } from '../time/show';
import type { Result } from './events';
import type { LateRequest } from '../time/draws';
import { repeatCommand } from './repeat-command';
import { detail, firstLineOf, fit, nameOf, paint, plain, WIDTH, wrap } from './text';

/** A failure that latency causes. */
export interface Race {
  readonly result: Result;
  readonly seed: number;
  /** The fewest delays that still cause the failure. */
  readonly delays: readonly LateRequest[];
  /** All requests of a run with only those delays. */
  readonly allRequests: readonly LateRequest[];
}

export interface Findings {
  readonly races: readonly Race[];
  /** The tests that fail even with no latency. */
  readonly failingAnyway: readonly Result[];
  /** The tests that failed with latency, but not when the same delays were repeated. */
  readonly flaky: readonly Result[];
  readonly tried: number;
  readonly seeds: number;
  /** The arguments that the user passed on to Playwright. */
  readonly args: readonly string[];
}

const MOST = { races: 20, delays: 5, others: 10 };

function sharedStart(a: string, b: string): number {
  const index = Array.from(a).findIndex((character, at) => character !== b[at]);
  return index < 0 ? a.length : index;
}

/** Among the requests that started after `late` and ended before it, the most similar. In a tie, the last to end. */
function overtakerOf(late: LateRequest, kind: string, allRequests: readonly LateRequest[]): LateRequest | undefined {
  const endOf = ({ end }: LateRequest): number => end?.at ?? Infinity;
  const index = allRequests.findIndex(({ id }) => id === late.id);
  const own = allRequests.slice(index).find((each) => each.kind === kind && each.url === late.url) ?? late;
  const later = allRequests
    .slice(allRequests.indexOf(own) + 1)
    .filter((each) => each.kind === kind && endOf(each) < endOf(own));
  const likeness = ({ what }: LateRequest): number => sharedStart(what, late.what);
  return later.sort((a, b) => likeness(b) - likeness(a) || endOf(b) - endOf(a))[0];
}

function inWords(late: LateRequest, allRequests: readonly LateRequest[]): string {
  const { kind, what, delay } = late;
  // For a GET that is sent late, what matters is when its response arrives.
  const isWrite = kind === 'request' && !what.startsWith('GET ');
  const other = overtakerOf(late, kind === 'request' && !isWrite ? 'answer' : kind, allRequests);
  const name = ({ what: each }: LateRequest): string =>
    kind === 'script' ? `the script ${each.slice('GET '.length)}` : each;
  const second = other && (other.what === what ? `the next ${name(other)}` : name(other));
  const lateness = second ? `after ${second}` : `${delay} ms late`;
  if (kind === 'script')
    return `${name(late)} loads ${lateness}${second ? '' : ', and the test has gone on without it'}`;
  if (isWrite) return `${what} reaches the server ${lateness}`;
  return `the response to ${what} comes ${second ? `after the response to ${second}` : lateness}`;
}

function describe({ result, seed, delays, allRequests }: Race, args: readonly string[]): string[] {
  const causes = [...new Set(delays.map((delay) => plain(inWords(delay, allRequests))))];
  const more = causes.length > MOST.delays ? `, and with ${count(causes.length - MOST.delays, 'more delay')}` : '';
  return [
    '',
    ...wrap(nameOf(result), '  ').map((line) => paint('bold', line)),
    ...wrap(`fails when ${causes.slice(0, MOST.delays).join(', and ')}${more}`, '    '),
    detail(firstLineOf(result.error)),
    `    ${repeatCommand(result, seed, args)}`,
  ];
}

function list(title: string, results: readonly Result[], remedy: readonly string[]): string[] {
  if (results.length === 0) return [];
  const more = results.length > MOST.others ? [`  and ${results.length - MOST.others} more`] : [];
  const errorOf = ({ error }: Result): string => firstLineOf(error) || 'Expected to fail, but passed.';
  const rowsOf = (result: Result): string[] => [`  ${fit(nameOf(result), WIDTH - 2)}`, detail(errorOf(result))];
  const rows = results.slice(0, MOST.others).flatMap(rowsOf);
  return ['', paint('yellow', `${title} (${results.length}):`), ...rows, ...more, ...remedy.map((line) => `  ${line}`)];
}

const REMEDIES = {
  failingAnyway: [
    'To see whether they pass on the real clock, run:',
    '  npx playwright-timers compare --mode=flow',
    'If they fail there too, fix them first. If not, debug them with:',
    `  test.use({ fakeClock: { mode: 'flow' } });`,
  ],
  flaky: ['They may depend on other tests, or on something that is not on the clock.'],
};

export function reportOfRaces({ races, failingAnyway, flaky, tried, seeds, args }: Findings): string {
  const scope = `in ${count(tried, 'test')}, with ${count(seeds, 'seed')}.`;
  const noRace =
    tried > 0 ? paint('green', `No race ${scope}`) : paint('yellow', 'No test could be tried with latency.');
  return [
    '',
    races.length > 0 ? paint('red', `${count(races.length, 'race')} ${scope}`) : noRace,
    ...races.slice(0, MOST.races).flatMap((race) => describe(race, args)),
    ...(races.length > MOST.races ? ['', `  and ${races.length - MOST.races} more, which --json=FILE lists`] : []),
    ...list('Not tried, since they fail in flow mode with no latency', failingAnyway, REMEDIES.failingAnyway),
    ...list('Flaky: they failed with latency, but not when it was repeated', flaky, REMEDIES.flaky),
  ].join('\n');
}
