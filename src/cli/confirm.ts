import type { FakeClockOptions } from '../index';
import { CannotRun } from './cannot-run';
import { type Comparison, errorPlacesOf, type Pair, verdictOf } from './comparison';
import type { Run } from './events';
import type { RunRequest, SuiteRunner } from './suite-runner';

const SIDES = ['real', 'fake'] as const;
type Side = (typeof SIDES)[number];

function isRepeatedIn(run: Run | undefined, pair: Pair, side: Side): boolean {
  const again = run?.results.get(pair[side].id);
  return !!run && (again ? verdictOf(again) : 'skipped') === verdictOf(pair[side]);
}

/**
 * Marks the differences that are flaky. A difference is flaky only if a clock disagrees with itself in a second run of
 * the whole suite, since a failure may need the tests before it. Running the tests alone first often saves that run.
 */
export async function confirm(runner: SuiteRunner, comparison: Comparison, clock: FakeClockOptions): Promise<void> {
  const requestFor = (side: Side, what: string): RunRequest =>
    side === 'real'
      ? { label: `${what} on the real clock`, clock: false }
      : { label: `${what} in ${clock.mode} mode`, clock };
  const { pairs, errors } = comparison;
  const differing = pairs.filter(({ finding }) => finding === 'differs');

  // Playwright cannot be asked for a test of a set-up or teardown project. It runs them for the tests that need them.
  const only = differing.filter(({ real }) => !real.isDependency).map(({ real }) => real.id);
  const alone: Partial<Record<Side, Run>> = {};
  try {
    if (only.length > 0)
      for (const side of SIDES) alone[side] = await runner.run({ ...requestFor(side, 'Again'), only });
  } catch (error) {
    // If these tests cannot run alone, the whole suite decides.
    if (!(error instanceof CannotRun) || runner.isInterrupted) throw error;
  }

  let doubtful = differing.filter((pair) => !SIDES.every((side) => isRepeatedIn(alone[side], pair, side)));
  for (const side of SIDES) {
    const hasPassedTwice = (pair: Pair): boolean =>
      verdictOf(pair[side]) === 'passed' && isRepeatedIn(alone[side], pair, side);
    const toCheck = doubtful.filter((pair) => !hasPassedTwice(pair));
    if (toCheck.length === 0 && errors.finding !== 'differs') continue;
    const whole = await runner.run(requestFor(side, 'The whole suite again'));
    for (const pair of toCheck) if (!isRepeatedIn(whole, pair, side)) pair.finding = 'flaky';
    doubtful = doubtful.filter(({ finding }) => finding === 'differs');
    if (errors.finding === 'differs' && errorPlacesOf(whole.errors) !== errorPlacesOf(errors[side]))
      errors.finding = 'flaky';
  }
}
