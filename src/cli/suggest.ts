import { type Candidate, candidatesFor, msToBeat, testsToTry, type Trial, TRIAL_LIMITS, winnerOf } from './candidates';
import { type Comparison, differs, errorPlacesOf, isRepeatedIn, type Pair } from './comparison';
import type { Result } from './events';
import { gainOf, LEAST_GAIN, sum, waitedMs } from './gain';
import type { SuiteRunner } from './suite-runner';
import { codeOf } from './text';

export interface Suggestion {
  readonly options: Candidate;
  /** The share of the suite's time that the options save. */
  readonly share: number;
  /** By id, the tests that were tried with the options. */
  readonly tuned: ReadonlyMap<string, Result>;
}

/** With several workers, the tests' times add up to more than the run's. */
const suiteMs = ({ pairs, realMs }: Comparison): number => Math.max(realMs, sum(pairs.map(({ real }) => real.ms)));
const isEnough = (comparison: Comparison, gainMs: number): boolean => gainMs >= suiteMs(comparison) * LEAST_GAIN;

/** Whether options are worth their gain. If the suite gains with no option, they must save a tenth of what is left. */
function isWorthOptions(comparison: Comparison, gainMs: number): boolean {
  const plainMs = gainOf(comparison.pairs);
  const fromMs = !differs(comparison) && isEnough(comparison, plainMs) ? plainMs : 0;
  return gainMs - fromMs >= (suiteMs(comparison) - fromMs) * LEAST_GAIN;
}

/** Returns the options of the trial, or no options, or nothing if the suite should stay on the real clock. */
export function suggestionFor(comparison: Comparison, trial?: Trial): Suggestion | undefined {
  const { options = {}, results = [] } = trial && trial.ms < Infinity ? trial : {};
  const tuned = new Map(results.map((result) => [result.id, result]));
  const gainMs = gainOf(withResults(comparison.pairs, tuned));
  if (trial && !(tuned.size > 0 && isWorthOptions(comparison, gainMs))) return suggestionFor(comparison);
  if (!trial && (differs(comparison) || !isEnough(comparison, gainMs))) return undefined;
  return { options, share: gainMs / suiteMs(comparison), tuned };
}

const withResults = (pairs: readonly Pair[], results: ReadonlyMap<string, Result>): Pair[] =>
  pairs.map((pair) => ({ ...pair, fake: results.get(pair.real.id) ?? pair.fake }));
const timeOf = (pairs: readonly Pair[]): number => sum(pairs.map(({ real }) => real.ms)) - gainOf(pairs);

/** Tries the candidates on a few tests. Returns the winner's trial on all the tests that it may change. */
export async function tune(runner: SuiteRunner, comparison: Comparison): Promise<Trial | undefined> {
  const { pairs, errors, webServers, mode } = comparison;
  const attempt = async (options: Candidate, chosen: readonly Pair[]): Promise<Trial> => {
    const only = chosen === pairs ? undefined : chosen.map(({ real }) => real.id);
    // The options may keep a server from starting.
    const run = await runner.tryRun({ label: `Trying ${codeOf(options)}`, clock: { mode, ...options }, only });
    if (!run) return { options, results: [], ms: Infinity };
    const keepsResult = ({ real, finding }: Pair): boolean => finding === 'flaky' || isRepeatedIn(run, real);
    const hasSameErrors = errorPlacesOf([...run.errors, ...(only ? errors.real : [])]) === errorPlacesOf(errors.real);
    // A set-up project's tests run too, though they were not chosen.
    const ran = [...chosen, ...pairs.filter(({ real }) => run.results.has(real.id))];
    const ms = hasSameErrors && ran.every(keepsResult) ? timeOf(withResults(chosen, run.results)) : Infinity;
    return { options, results: [...run.results.values()], ms };
  };

  const sample = testsToTry(pairs);
  const isBroken = differs(comparison);
  const mostGainMs = gainOf(pairs) + sum(pairs.map(({ fake }) => waitedMs(fake)));
  if (sample.length === 0 || !(isBroken || isWorthOptions(comparison, mostGainMs))) return undefined;
  const results = sample.map(({ fake }) => fake);
  const trials: Trial[] = [{ options: {}, results, ms: isBroken ? Infinity : timeOf(sample) }];
  while (trials.length <= TRIAL_LIMITS.trials) {
    const best = winnerOf(trials);
    const leastMs = best.ms - sum(best.results.map(waitedMs));
    const next = candidatesFor(webServers, trials).find((options) => leastMs <= msToBeat(best, options));
    if (!next) break;
    trials.push(await attempt(next, sample));
  }
  const winner = winnerOf(trials);
  if (winner === trials[0]) return undefined;
  // A difference may depend on earlier tests, so only the whole suite can show that it is mended.
  const affected = isBroken ? pairs : pairs.filter(({ real, fake }) => !real.isDependency && waitedMs(fake) > 0);
  return affected.length > sample.length ? await attempt(winner.options, affected) : winner;
}
