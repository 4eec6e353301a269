// Which options `compare` tries, on which tests, and which of them it prefers. Nothing here runs a test.
import type { WebServer } from '../playwright/web-servers';
import { findListed } from '../time/places';
import { outcomeOf, type Pair } from './comparison';
import type { Result } from './events';
import { addressWaitsOf, LEAST_GAIN, NOTABLE_MS, sum, waitedMs } from './gain';

/** Each trial starts the suite's servers again, so there are few trials, each of few tests and little real time. */
export const TRIAL_LIMITS = { trials: 6, tests: 5, testsMs: 60_000 };
/** The user has to vouch for `timeless`, so it must save this share of what a safer option has left. */
const LEAST_GAIN_OVER_SAFER = 0.5;

export type Candidate = { readonly server?: string[]; readonly stack?: true; readonly timeless?: string[] };
/** `ms` is the time of the tests with these options, or `Infinity` if a result differed from that on the real clock. */
export type Trial = { readonly options: Candidate; readonly results: readonly Result[]; readonly ms: number };

const saferFirst = (a: Candidate, b: Candidate): number => Number(!!a.timeless) - Number(!!b.timeless);

/** The tests that differ, then those that waited longest. A test that fails anyway cannot show that an option is safe. */
export function testsToTry(pairs: readonly Pair[]): Pair[] {
  const rank = ({ finding, fake }: Pair): number => (finding === 'differs' ? Number.MAX_VALUE : waitedMs(fake));
  const ranked = pairs
    .filter(({ real, finding }) => outcomeOf(real) === 'passed' && !real.isDependency && finding !== 'flaky')
    .filter((pair) => rank(pair) >= NOTABLE_MS)
    .sort((a, b) => rank(b) - rank(a));
  const times = ranked.slice(0, TRIAL_LIMITS.tests).map(({ real }) => real.ms);
  const fitting = times.filter((_, index) => sum(times.slice(0, index + 1)) <= TRIAL_LIMITS.testsMs);
  return ranked.slice(0, Math.max(1, fitting.length));
}

/** The options worth a trial, the safest first. `trials` begins with the run that had no option. */
export function candidatesFor(webServers: readonly WebServer[], trials: readonly Trial[]): Candidate[] {
  const results = trials.flatMap((trial) => trial.results);
  const urls = webServers.map(({ url = '' }) => url).filter((url) => /^https?:/.test(url) && URL.canParse(url));
  // A server that is not Node.js, or that was running already, fails its trial with an error that names it.
  const hasFailed = (url: string): boolean => results.some(({ error }) => error?.includes(`server at ${url} `));
  const servers = [...new Set(urls.map((url) => new URL(url).origin))].filter((url) => !hasFailed(url));
  const contacted = trials[0]!.results.flatMap(addressWaitsOf).map(({ what }) => what);
  const direct = servers.filter((url) => findListed(contacted, url));
  const idleWaits = results.flatMap(addressWaitsOf).filter(({ idleMs }) => idleMs >= NOTABLE_MS);
  const idle = [...new Set(idleWaits.map(({ what }) => what))];
  const listing = (server: string[], addresses: string[] = []): Candidate => {
    const timeless = addresses.filter((address) => !findListed(server, address)).sort();
    return { ...(server.length > 0 && { server }), ...(timeless.length > 0 && { timeless }) };
  };
  // The servers that the tests do not contact may be behind a development server's proxy.
  const behind = servers.filter((url) => !direct.includes(url));
  const all = [listing(direct), listing(servers)];
  if (webServers.some(({ command }) => /playwright-timers exec /.test(command))) all.push({ stack: true });
  all.push(listing(servers, idle), listing(behind, idle), listing([], idle));
  const unique = new Map(all.map((options) => [JSON.stringify(options), options]));
  for (const { options } of trials) unique.delete(JSON.stringify(options));
  return [...unique.values()].sort(saferFirst);
}

/** The time that a trial of `options` has to stay under, to be preferred to `best`. */
export function msToBeat(best: Trial, options: Candidate): number {
  const isLessSafe = options.timeless && !best.options.timeless && (best.options.server || best.options.stack);
  return best.ms * (1 - (isLessSafe ? LEAST_GAIN_OVER_SAFER : LEAST_GAIN));
}

export const winnerOf = (trials: readonly Trial[]): Trial =>
  trials
    .toSorted((a, b) => saferFirst(a.options, b.options))
    .reduce((best, trial) => (trial.ms < msToBeat(best, trial.options) ? trial : best));
