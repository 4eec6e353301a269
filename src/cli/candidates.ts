// Which options `compare` tries, on which tests, and which of them it prefers. Nothing here runs a test.
import type { WebServer } from '../playwright/web-servers';
import { findListed } from '../time/places';
import { outcomeOf, type Pair } from './comparison';
import type { Result } from './events';

/** Each trial starts the suite's servers again, so there are few trials, each of few tests and little real time. */
export const TRIAL_LIMITS = { trials: 6, tests: 5, testsMs: 60_000 };
/** A smaller share of the time is not worth a change to the config. */
export const LEAST_GAIN = 0.1;
/** The user has to vouch for `timeless`, so it must save this share of what a safer option has left. */
const LEAST_GAIN_OVER_SAFER = 0.5;
/** A smaller difference may be noise. */
export const NOTABLE_MS = 200;

export type Candidate = { readonly server?: string[]; readonly stack?: true; readonly timeless?: string[] };
/** `ms` is the time of the tests with these options, or `Infinity` if a result differed from that on the real clock. */
export type Trial = { readonly options: Candidate; readonly results: readonly Result[]; readonly ms: number };

export const sum = (values: readonly number[]): number => values.reduce((total, each) => total + each, 0);
const addressWaitsOf = ({ waits = [] }: Result) => waits.filter(({ what }) => /^[^\s/]+:\d+$/.test(what));
export const waitedMs = (result: Result): number => sum(addressWaitsOf(result).map(({ ms }) => ms));

/** The time saved. The first run is slowed by cold caches, so no more counts than the clock has really skipped. */
export function gainOf(pairs: readonly Pair[]): number {
  const steady = pairs.filter(({ finding }) => finding !== 'flaky');
  const skipped = steady.map(({ real, fake }) => Math.min(real.ms, (fake.skippedMs ?? 0) - (real.skippedMs ?? 0)));
  return Math.min(sum(steady.map(({ real, fake }) => real.ms - fake.ms)), sum(skipped));
}

/** The tests that differ, then those that waited longest. A test that fails anyway cannot show that an option is safe. */
export function testsToTry(pairs: readonly Pair[]): Pair[] {
  const rank = ({ finding, fake }: Pair): number => (finding === 'differs' ? Number.MAX_VALUE : waitedMs(fake));
  let totalMs = 0;
  return pairs
    .filter(({ real, finding }) => outcomeOf(real) === 'passed' && !real.isDependency && finding !== 'flaky')
    .filter((pair) => rank(pair) >= NOTABLE_MS)
    .sort((a, b) => rank(b) - rank(a))
    .filter(
      ({ real }, index) => ((totalMs += real.ms) <= TRIAL_LIMITS.testsMs || index === 0) && index < TRIAL_LIMITS.tests,
    );
}

/** The options worth a trial, the safest first. `trials` begins with the run that had no option. */
export function candidatesFor(webServers: readonly WebServer[], trials: readonly Trial[]): Candidate[] {
  const results = trials.flatMap((trial) => trial.results);
  const origins = webServers.flatMap(({ url = '' }) =>
    /^https?:/.test(url) && URL.canParse(url) ? new URL(url).origin : [],
  );
  // A server that is not Node.js, or that was running already, fails its trial with an error that names it.
  const servers = [...new Set(origins)].filter(
    (url) => !results.some(({ error }) => error?.includes(`server at ${url} `)),
  );
  const contacted = trials[0]!.results.flatMap(addressWaitsOf).map(({ what }) => what);
  const direct = servers.filter((url) => findListed(contacted, url));
  const idle = [
    ...new Set(results.flatMap(addressWaitsOf).flatMap(({ what, idleMs }) => (idleMs >= NOTABLE_MS ? what : []))),
  ];
  const listing = (server: string[], addresses: string[] = []): Candidate => {
    const timeless = addresses.filter((address) => !findListed(server, address)).sort();
    return { ...(server.length > 0 && { server }), ...(timeless.length > 0 && { timeless }) };
  };
  // The servers that the tests do not contact may be behind a development server's proxy.
  const behind = servers.filter((url) => !direct.includes(url));
  const stack: Candidate[] = webServers.some(({ command }) => /playwright-timers exec /.test(command))
    ? [{ stack: true }]
    : [];
  const all = [
    listing(direct),
    listing(servers),
    ...stack,
    ...[servers, behind, []].map((each) => listing(each, idle)),
  ];
  const keyOf = (options: Candidate): string => JSON.stringify(options);
  const unique = new Map(all.map((options) => [keyOf(options), options]));
  for (const { options } of trials) unique.delete(keyOf(options));
  return [...unique.values()].sort((a, b) => Number(!!a.timeless) - Number(!!b.timeless));
}

/** The time that a trial of `options` has to stay under, to be preferred to `best`. */
export function msToBeat(best: Trial, options: Candidate): number {
  const isLessSafe = options.timeless && !best.options.timeless && (best.options.server || best.options.stack);
  return best.ms * (1 - (isLessSafe ? LEAST_GAIN_OVER_SAFER : LEAST_GAIN));
}

export const winnerOf = (trials: readonly Trial[]): Trial =>
  trials
    .toSorted((a, b) => Number(!!a.options.timeless) - Number(!!b.options.timeless))
    .reduce((best, trial) => (trial.ms < msToBeat(best, trial.options) ? trial : best));
