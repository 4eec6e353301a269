import type { WebServer } from '../playwright/web-servers';
import type { ModeName } from '../time/modes';
import type { Result, RunError } from './events';

export interface SuiteRun {
  readonly results: ReadonlyMap<string, Result>;
  readonly errors: readonly RunError[];
  readonly webServers: readonly WebServer[];
  readonly ms: number;
}

/** `flaky`: the clocks gave different results, but a second run on the same clock gave a different result too. */
type Agreement = 'same' | 'differs' | 'flaky';

/** One test on both clocks. */
export interface Pair {
  readonly real: Result;
  readonly fake: Result;
  finding: Agreement;
}

/** A suite on both clocks. */
export interface Comparison {
  readonly pairs: readonly Pair[];
  /** The errors outside tests. */
  readonly errors: { readonly real: readonly RunError[]; readonly fake: readonly RunError[]; finding: Agreement };
  readonly webServers: readonly WebServer[];
  readonly mode: ModeName;
  readonly realMs: number;
  readonly fakeMs: number;
}

/** As Playwright counts a test: a timeout is a failure, and the failure that `test.fail()` expects is a pass. */
export const outcomeOf = ({ status, isExpected }: Result): 'passed' | 'failed' | 'skipped' =>
  status === 'skipped' ? 'skipped' : isExpected ? 'passed' : 'failed';

/** Whether the test of `result` has the same outcome in `run`. A test that did not run counts as skipped. */
export function isRepeatedIn(run: SuiteRun, result: Result): boolean {
  const again = run.results.get(result.id);
  return (again ? outcomeOf(again) : 'skipped') === outcomeOf(result);
}

/** Errors are compared by where they were thrown, since messages contain times, and each worker may repeat an error. */
export const errorPlacesOf = (errors: readonly RunError[]): string =>
  JSON.stringify([...new Set(errors.map(({ place }) => place))].sort());

export const differs = ({ pairs, errors }: Comparison): boolean =>
  [...pairs, errors].some(({ finding }) => finding === 'differs');

export function compareRuns(real: SuiteRun, fake: SuiteRun, mode: ModeName): Comparison {
  const pairs = [...new Map([...real.results, ...fake.results]).values()].map((known): Pair => {
    const notRun: Result = { ...known, status: 'skipped', ms: 0, error: undefined, skippedMs: 0, waits: [] };
    const pair = { real: real.results.get(known.id) ?? notRun, fake: fake.results.get(known.id) ?? notRun };
    return { ...pair, finding: outcomeOf(pair.real) === outcomeOf(pair.fake) ? 'same' : 'differs' };
  });
  const finding = errorPlacesOf(real.errors) === errorPlacesOf(fake.errors) ? 'same' : 'differs';
  const errors = { real: real.errors, fake: fake.errors, finding } as const;
  return { pairs, errors, webServers: real.webServers, mode, realMs: real.ms, fakeMs: fake.ms };
}
