import { type Comparison, errorPlacesOf, isRepeatedIn, outcomeOf, type Pair, type SuiteRun } from './comparison';
import type { SuiteRunner } from './suite-runner';

const CLOCKS = ['real', 'fake'] as const;

/**
 * Marks the differences that are flaky: those where a second run of the whole suite on the same clock has another
 * result. It must be the whole suite, since a failure may depend on earlier tests. The differing tests run alone first,
 * which often makes that run unnecessary.
 */
export async function confirm(runner: SuiteRunner, { pairs, errors, mode }: Comparison): Promise<void> {
  const clocks = { real: false, fake: { mode } } as const;
  const labels = { real: 'on the real clock', fake: `in ${mode} mode` };
  const differing = pairs.filter(({ finding }) => finding === 'differs');

  // The tests of a set-up or teardown project cannot be selected. Playwright runs them for the tests that need them.
  const only = differing.filter(({ real }) => !real.isDependency).map(({ real }) => real.id);
  const alone: Partial<Record<'real' | 'fake', SuiteRun | undefined>> = {};
  for (const name of only.length > 0 ? CLOCKS : []) {
    alone[name] = await runner.tryRun({ label: `Again ${labels[name]}`, clock: clocks[name], only });
    // If these tests cannot run alone, the whole suite decides.
    if (!alone[name]) break;
  }
  const repeatsAlone = (pair: Pair, name: 'real' | 'fake'): boolean =>
    !!alone[name] && isRepeatedIn(alone[name], pair[name]);

  const unconfirmed = differing.filter((pair) => !CLOCKS.every((name) => repeatsAlone(pair, name)));
  for (const name of CLOCKS) {
    const hasPassedTwice = (pair: Pair): boolean => outcomeOf(pair[name]) === 'passed' && repeatsAlone(pair, name);
    const toCheck = unconfirmed.filter((pair) => pair.finding === 'differs' && !hasPassedTwice(pair));
    if (toCheck.length === 0 && errors.finding !== 'differs') continue;
    const whole = await runner.run({ label: `The whole suite again ${labels[name]}`, clock: clocks[name] });
    for (const pair of toCheck) if (!isRepeatedIn(whole, pair[name])) pair.finding = 'flaky';
    if (errors.finding === 'differs' && errorPlacesOf(whole.errors) !== errorPlacesOf(errors[name]))
      errors.finding = 'flaky';
  }
}
