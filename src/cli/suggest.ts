import type { FakeClockOptions } from '../index';
import { CannotRun } from './cannot-run';
import {
  type Candidate,
  candidatesFor,
  gainOf,
  LEAST_GAIN,
  msToBeat,
  sum,
  testsToTry,
  type Trial,
  TRIAL_LIMITS,
  waitedMs,
  winnerOf,
} from './candidates';
import { type Comparison, differs, errorPlacesOf, outcomeOf, type Pair } from './comparison';
import type { Result } from './events';
import type { SuiteRunner } from './suite-runner';
import { codeOf } from './text';

export interface Suggestion {
  readonly options: Candidate;
  /** The share of the suite's time that the options save. */
  readonly share: number;
  /** By id, the tests that were tried with the options. */
  readonly tuned: ReadonlyMap<string, Result>;
}

/** Returns what to suggest, given a trial that kept its results, or none. A trial must improve on having no option. */
export function suggestionFor(comparison: Comparison, trial?: Trial): Suggestion | undefined {
  const { pairs, realMs } = comparison;
  // With several workers, the tests' times add up to more than the run's.
  const totalMs = Math.max(realMs, sum(pairs.map(({ real }) => real.ms)));
  const share = gainOf(pairs) / totalMs;
  const plain = !differs(comparison) && share >= LEAST_GAIN ? { options: {}, share, tuned: new Map() } : undefined;
  if (!trial || trial.ms === Infinity) return plain;
  const tuned = new Map(trial.results.map((result) => [result.id, result]));
  const tunedShare = gainOf(withResults(pairs, tuned)) / totalMs;
  const least = plain ? share + (1 - share) * LEAST_GAIN : LEAST_GAIN;
  return tunedShare >= least ? { options: trial.options, share: tunedShare, tuned } : plain;
}

const withResults = (pairs: readonly Pair[], results: ReadonlyMap<string, Result>): Pair[] =>
  pairs.map((pair) => ({ ...pair, fake: results.get(pair.real.id) ?? pair.fake }));
const timeOf = (pairs: readonly Pair[]): number => sum(pairs.map(({ real }) => real.ms)) - gainOf(pairs);

/** Tries the candidates on a few tests. Returns the winner's trial on all the tests that it may change. */
export async function tune(
  runner: SuiteRunner,
  comparison: Comparison,
  clock: FakeClockOptions,
): Promise<Trial | undefined> {
  const { pairs, errors, webServers } = comparison;
  const attempt = async (options: Candidate, chosen: readonly Pair[]): Promise<Trial> => {
    const only = chosen === pairs ? undefined : chosen.map(({ real }) => real.id);
    const request = { label: `Trying ${codeOf(options)}`, clock: { ...clock, ...options }, ...(only && { only }) };
    const run = await runner.run(request).catch((error: unknown) => {
      // The options may keep a server from starting.
      if (!(error instanceof CannotRun) || runner.isInterrupted) throw error;
    });
    if (!run) return { options, results: [], ms: Infinity };
    const keepsResult = ({ real, finding }: Pair): boolean => {
      const result = run.results.get(real.id);
      return finding === 'flaky' || (result ? outcomeOf(result) : 'skipped') === outcomeOf(real);
    };
    const hasSameErrors = errorPlacesOf([...run.errors, ...(only ? errors.real : [])]) === errorPlacesOf(errors.real);
    const ms =
      hasSameErrors && [...chosen, ...pairs.filter(({ real }) => run.results.has(real.id))].every(keepsResult)
        ? timeOf(withResults(chosen, run.results))
        : Infinity;
    return { options, results: [...run.results.values()], ms };
  };

  const [sample, isBroken] = [testsToTry(pairs), differs(comparison)];
  // No trial is needed if the suite would gain too little even with no wait left.
  const ideal = pairs.map(({ fake }) => ({
    ...fake,
    ms: Math.max(0, fake.ms - waitedMs(fake)),
    skippedMs: (fake.skippedMs ?? 0) + waitedMs(fake),
  }));
  if (
    sample.length === 0 ||
    !(isBroken || suggestionFor(comparison, { options: {}, results: ideal, ms: 0 })?.tuned.size)
  )
    return undefined;

  const trials: Trial[] = [
    { options: {}, results: sample.map(({ fake }) => fake), ms: isBroken ? Infinity : timeOf(sample) },
  ];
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
