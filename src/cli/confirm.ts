import type { FakeClockOptions } from '../index';
import { CannotRun } from './cannot-run';
import { type Comparison, errorPlacesOf, type Pair, outcomeOf } from './comparison';
import type { SuiteRun } from './events';
import type { SuiteRunOptions, SuiteRunner } from './suite-runner';

const CLOCKS = ['real', 'fake'] as const;
type ClockName = (typeof CLOCKS)[number];

function isRepeatedIn(run: SuiteRun | undefined, pair: Pair, clockName: ClockName): boolean {
  const again = run?.results.get(pair[clockName].id);
  return !!run && (again ? outcomeOf(again) : 'skipped') === outcomeOf(pair[clockName]);
}

/**
 * Marks the differences that are flaky: those where a second run of the whole suite on the same clock has another
 * result. It must be the whole suite, since a failure may depend on earlier tests. The differing tests run alone first,
 * which often makes that run unnecessary.
 */
export async function confirm(runner: SuiteRunner, comparison: Comparison, clock: FakeClockOptions): Promise<void> {
  const requestFor = (clockName: ClockName, what: string): SuiteRunOptions =>
    clockName === 'real'
      ? { label: `${what} on the real clock`, clock: false }
      : { label: `${what} in ${clock.mode} mode`, clock };
  const { pairs, errors } = comparison;
  const differing = pairs.filter(({ finding }) => finding === 'differs');

  // The tests of a set-up or teardown project cannot be selected. Playwright runs them for the tests that need them.
  const only = differing.filter(({ real }) => !real.isDependency).map(({ real }) => real.id);
  const alone: Partial<Record<ClockName, SuiteRun>> = {};
  try {
    if (only.length > 0)
      for (const clockName of CLOCKS) alone[clockName] = await runner.run({ ...requestFor(clockName, 'Again'), only });
  } catch (error) {
    // If these tests cannot run alone, the whole suite decides.
    if (!(error instanceof CannotRun) || runner.isInterrupted) throw error;
  }

  let unconfirmed = differing.filter(
    (pair) => !CLOCKS.every((clockName) => isRepeatedIn(alone[clockName], pair, clockName)),
  );
  for (const clockName of CLOCKS) {
    const hasPassedTwice = (pair: Pair): boolean =>
      outcomeOf(pair[clockName]) === 'passed' && isRepeatedIn(alone[clockName], pair, clockName);
    const toCheck = unconfirmed.filter((pair) => !hasPassedTwice(pair));
    if (toCheck.length === 0 && errors.finding !== 'differs') continue;
    const whole = await runner.run(requestFor(clockName, 'The whole suite again'));
    for (const pair of toCheck) if (!isRepeatedIn(whole, pair, clockName)) pair.finding = 'flaky';
    unconfirmed = unconfirmed.filter(({ finding }) => finding === 'differs');
    if (errors.finding === 'differs' && errorPlacesOf(whole.errors) !== errorPlacesOf(errors[clockName]))
      errors.finding = 'flaky';
  }
}
