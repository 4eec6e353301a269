import type { FakeClockOptions } from '../index';
import { CannotRun } from './cannot-run';
import { type Comparison, errorPlacesOf, type Pair, outcomeOf } from './comparison';
import type { SuiteRun } from './events';
import type { SuiteRunOptions, SuiteRunner } from './suite-runner';

const CLOCKS = ['real', 'fake'] as const;
type ClockName = (typeof CLOCKS)[number];

function isRepeatedIn(run: SuiteRun | undefined, pair: Pair, name: ClockName): boolean {
  const again = run?.results.get(pair[name].id);
  return !!run && (again ? outcomeOf(again) : 'skipped') === outcomeOf(pair[name]);
}

/**
 * Marks the differences that are flaky: those where a second run of the whole suite on the same clock has another
 * result. It must be the whole suite, since a failure may depend on earlier tests. The differing tests run alone first,
 * which often makes that run unnecessary.
 */
export async function confirm(runner: SuiteRunner, comparison: Comparison, clock: FakeClockOptions): Promise<void> {
  const requestFor = (name: ClockName, what: string): SuiteRunOptions =>
    name === 'real'
      ? { label: `${what} on the real clock`, clock: false }
      : { label: `${what} in ${clock.mode} mode`, clock };
  const { pairs, errors } = comparison;
  const differing = pairs.filter(({ finding }) => finding === 'differs');

  // The tests of a set-up or teardown project cannot be selected. Playwright runs them for the tests that need them.
  const only = differing.filter(({ real }) => !real.isDependency).map(({ real }) => real.id);
  const alone: Partial<Record<ClockName, SuiteRun>> = {};
  try {
    if (only.length > 0)
      for (const name of CLOCKS) alone[name] = await runner.run({ ...requestFor(name, 'Again'), only });
  } catch (error) {
    // If these tests cannot run alone, the whole suite decides.
    if (!(error instanceof CannotRun) || runner.isInterrupted) throw error;
  }

  let unconfirmed = differing.filter((pair) => !CLOCKS.every((name) => isRepeatedIn(alone[name], pair, name)));
  for (const name of CLOCKS) {
    const hasPassedTwice = (pair: Pair): boolean =>
      outcomeOf(pair[name]) === 'passed' && isRepeatedIn(alone[name], pair, name);
    const toCheck = unconfirmed.filter((pair) => !hasPassedTwice(pair));
    if (toCheck.length === 0 && errors.finding !== 'differs') continue;
    const whole = await runner.run(requestFor(name, 'The whole suite again'));
    for (const pair of toCheck) if (!isRepeatedIn(whole, pair, name)) pair.finding = 'flaky';
    unconfirmed = unconfirmed.filter(({ finding }) => finding === 'differs');
    if (errors.finding === 'differs' && errorPlacesOf(whole.errors) !== errorPlacesOf(errors[name]))
      errors.finding = 'flaky';
  }
}
