import type { Result } from './events';
import type { Delay } from './race-plan';
import { count, firstLineOf, fit, nameOf, paint, plain, WIDTH, wrap } from './text';

/** A failure that latency causes. */
export interface Race {
  readonly result: Result;
  readonly seed: number;
  /** The fewest that still cause it. */
  readonly delays: readonly Delay[];
  /** All requests of a run with those alone. */
  readonly story: readonly Delay[];
}

export interface Findings {
  readonly races: readonly Race[];
  /** These fail with no latency. */
  readonly setAside: readonly Result[];
  /** These failed with latency, and then not again. */
  readonly flaky: readonly Result[];
  readonly tried: number;
  readonly seeds: number;
  /** What the user has passed on to Playwright that a repeat needs too. */
  readonly args: readonly string[];
}

const MOST = { races: 20, delays: 5, others: 10 };

function sharedStart(a: string, b: string): number {
  const index = Array.from(a).findIndex((character, at) => character !== b[at]);
  return index < 0 ? a.length : index;
}

/** Of the requests that were made after it and were over before it, the last of those that are most like it. */
function overtakerOf(late: Delay, kind: Delay['kind'], story: readonly Delay[]): Delay | undefined {
  const endOf = ({ end }: Delay): number => end?.at ?? Infinity;
  const index = story.findIndex(({ id }) => id === late.id);
  const own = story.slice(index).find((each) => each.kind === kind && each.url === late.url) ?? late;
  const later = story.slice(story.indexOf(own) + 1).filter((each) => each.kind === kind && endOf(each) < endOf(own));
  return later.sort(
    (a, b) => sharedStart(b.what, late.what) - sharedStart(a.what, late.what) || endOf(b) - endOf(a),
  )[0];
}

export function inWords(late: Delay, story: readonly Delay[]): string {
  const { kind, what, delay } = late;
  // A read that is late on its way out matters by its answer.
  const isWrite = kind === 'request' && !what.startsWith('GET ');
  const other = overtakerOf(late, kind === 'request' && !isWrite ? 'answer' : kind, story);
  const name = ({ what: each }: Delay): string =>
    kind === 'script' ? `the script ${each.slice('GET '.length)}` : each;
  const second = other && (other.what === what ? `the next ${name(other)}` : name(other));
  if (kind === 'script')
    return second
      ? `${name(late)} loads after ${second}`
      : `${name(late)} loads ${delay} ms late, and the test has gone on without it`;
  if (isWrite)
    return second ? `${what} reaches the server after ${second}` : `${what} reaches the server ${delay} ms late`;
  return second
    ? `the answer to ${what} comes after the answer to ${second}`
    : `the answer to ${what} comes ${delay} ms late`;
}

const quoted = (arg: string): string => (/^[\w./:=@-]+$/.test(arg) ? arg : `'${plain(arg).replaceAll("'", `'\\''`)}'`);

function describe({ result, seed, delays, story }: Race, args: readonly string[]): string[] {
  const causes = [...new Set(delays.map((delay) => plain(inWords(delay, story))))];
  const more = causes.length > MOST.delays ? `, and with ${count(causes.length - MOST.delays, 'more delay')}` : '';
  const filter = [...args, ...(result.project ? [`--project=${result.project}`] : []), `${result.file}:${result.line}`];
  return [
    '',
    ...wrap(nameOf(result), '  ').map((line) => paint('bold', line)),
    ...wrap(`fails when ${causes.slice(0, MOST.delays).join(', and ')}${more}`, '    '),
    paint('dim', `    ${fit(firstLineOf(result.error), WIDTH - 4)}`),
    `    npx playwright-timers races --seed=${seed} ${filter.map(quoted).join(' ')}`,
  ];
}

function list(title: string, results: readonly Result[]): string[] {
  const more = results.length > MOST.others ? [`  and ${results.length - MOST.others} more`] : [];
  const names = results.slice(0, MOST.others).map((result) => `  ${fit(nameOf(result), WIDTH - 2)}`);
  return results.length === 0 ? [] : ['', paint('yellow', `${title} (${results.length}):`), ...names, ...more];
}

export function reportOfRaces({ races, setAside, flaky, tried, seeds, args }: Findings): string {
  const scope = `in ${count(tried, 'test')}, with ${count(seeds, 'seed')}.`;
  return [
    '',
    races.length > 0 ? paint('red', `${count(races.length, 'race')} ${scope}`) : paint('green', `No race ${scope}`),
    ...races.slice(0, MOST.races).flatMap((race) => describe(race, args)),
    ...(races.length > MOST.races ? ['', `  and ${races.length - MOST.races} more, which --json=FILE lists`] : []),
    ...list('Set aside, since they fail in flow mode with no latency', setAside),
    ...list('Flaky: they failed with latency, but not again with the same', flaky),
  ].join('\n');
}
