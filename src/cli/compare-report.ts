import { count } from '../time/show';
import { type Comparison, differs, type Pair, outcomeOf } from './comparison';
import type { Result, RunError } from './events';
import { gainOf, NOTABLE_MS } from './gain';
import type { Suggestion } from './suggest';
import { codeOf, detail, firstLineOf, fit, nameOf, paint, plain, seconds, WIDTH, wrap } from './text';

/** The default of `withTimers`, and so of `compare`. */
export const DEFAULT_MODE = 'skip';
const MOST = { results: 20, gains: 5, waits: 5, errors: 5 };

function statusOf({ status, isExpected }: Result): string {
  if (status === 'failed' && isExpected) return 'failed as expected';
  return status === 'passed' && !isExpected ? 'passed unexpectedly' : status;
}

function listResults(pairs: readonly Pair[]): string[] {
  const lines = pairs.slice(0, MOST.results).flatMap(({ real, fake }) => {
    const error = firstLineOf(fake.error ?? real.error);
    const statuses = `    real clock: ${statusOf(real)}; fake clock: ${statusOf(fake)}`;
    return [...wrap(nameOf(real), '  '), statuses, ...(error ? [detail(error)] : [])];
  });
  const hidden = pairs.length - MOST.results;
  return hidden > 0 ? [...lines, `  and ${hidden} more, which --json=FILE lists`] : lines;
}

function headlineOf({ pairs, errors }: Comparison, differing: number): string {
  const total = pairs.length.toLocaleString('en-US');
  if (differing > 0)
    return paint('red', `${count(differing, 'result')} of ${total} differ${differing === 1 ? 's' : ''}.`);
  if (errors.finding === 'differs') return paint('red', 'The runs differ, though each test has the same result.');
  const counts = ['passed', 'failed', 'skipped'].flatMap((outcome) => {
    const { length } = pairs.filter(({ finding, real }) => finding === 'same' && outcomeOf(real) === outcome);
    return length > 0 ? `${length.toLocaleString('en-US')} ${outcome}` : [];
  });
  return paint('green', `No verdict differs${counts.length > 0 ? `: ${counts.join(', ')} on both clocks` : ''}.`);
}

function results(comparison: Comparison): string[] {
  const differing = comparison.pairs.filter(({ finding }) => finding === 'differs');
  const flaky = comparison.pairs.filter(({ finding }) => finding === 'flaky');
  const lines = [headlineOf(comparison, differing.length), ...listResults(differing)];
  const aboutFlaky = `${count(flaky.length, 'flaky test')}, where two runs on the same clock differed:`;
  return flaky.length > 0 ? [...lines, '', paint('yellow', aboutFlaky), ...listResults(flaky)] : lines;
}

function errorsOutsideTests({ errors: { real, fake, finding } }: Comparison): string[] {
  if (real.length + fake.length === 0) return [];
  const list = (clock: string, errors: readonly RunError[]): string[] => {
    const rows = errors.map(({ place, message }) => `${place && `${plain(place)}: `}${firstLineOf(message)}`);
    const shown = [...new Set(rows)].slice(0, MOST.errors).map(detail);
    return [`  ${clock} clock: ${count(errors.length, 'error')}`, ...shown];
  };
  const headline = {
    differs: paint('red', 'The errors outside tests differ:'),
    flaky: paint('yellow', 'Flaky errors outside tests, where two runs on the same clock differed:'),
    same: paint('yellow', 'Both clocks have errors outside tests:'),
  }[finding];
  return [headline, ...list('real', real), ...list('fake', fake)];
}

const gainsMuch = (pair: Pair): boolean =>
  pair.finding === 'same' && gainOf([pair]) > Math.max(NOTABLE_MS, pair.real.ms / 5);

function times({ pairs, mode, realMs, fakeMs }: Comparison): string[] {
  const gaining = pairs.filter(gainsMuch).sort((a, b) => gainOf([b]) - gainOf([a]));
  const rowOf = ({ real, fake }: Pair): string =>
    `${seconds(real.ms).padStart(8)} → ${seconds(fake.ms).padEnd(6)} ${fit(plain(real.title), WIDTH - 19)}`;
  let change = 'about as fast';
  if (realMs / fakeMs >= 1.05) change = `${(realMs / fakeMs).toFixed(1)} times as fast`;
  if (realMs / fakeMs >= 1.05 && gainOf(pairs) < NOTABLE_MS) change = 'not from skipped time';
  if (realMs / fakeMs <= 0.95) change = `${(fakeMs / realMs).toFixed(2)} times as long`;
  const both = `${seconds(realMs)} on the real clock, ${seconds(fakeMs)} in ${mode} mode`;
  const headline = paint('bold', `${both}: ${change}.`);
  return gaining.length > 0 ? [headline, '', 'Gains most:', ...gaining.slice(0, MOST.gains).map(rowOf)] : [headline];
}

function idleTime({ pairs }: Comparison): string[] {
  const totals = new Map<string, { ms: number; tests: number }>();
  for (const { what, idleMs } of pairs.flatMap(({ fake }) => fake.waits ?? [])) {
    const { ms = 0, tests = 0 } = totals.get(what) ?? {};
    if (idleMs > 0) totals.set(what, { ms: ms + idleMs, tests: tests + 1 });
  }
  const rows = [...totals]
    .filter(([, { ms }]) => ms >= NOTABLE_MS)
    .sort(([, a], [, b]) => b.ms - a.ms)
    .slice(0, MOST.waits)
    .flatMap(([what, { ms, tests }]) => wrap(`${seconds(ms)} for ${plain(what)}, in ${count(tests, 'test')}`, '  '));
  return rows.length > 0 ? ['Idle time that was not skipped:', ...rows] : [];
}

export const optionsOf = ({ options }: Suggestion, mode: string): object =>
  mode === DEFAULT_MODE ? options : { mode, ...options };

/** Does not name the wrapper, which a reader who skims would take for a recommendation. */
function adviseAgainst(comparison: Comparison): string[] {
  const headline = paint('bold', 'Recommendation: stay on the real clock.');
  const unwrap = 'If your config turns the fake clock on already, take that out.';
  if (differs(comparison)) {
    const advice = `${unwrap} Or put this in the files of the tests that lead to a difference, and compare again:`;
    return [headline, ...wrap(advice), '  test.use({ fakeClock: false });'];
  }
  const only = 'The `only` option puts just the tests that gain on the clock: see docs/speed-up.md.';
  const advice = `The suite would gain less than a tenth. ${unwrap}`;
  return [headline, ...wrap(comparison.pairs.some(gainsMuch) ? `${advice} ${only}` : advice)];
}

function recommend(comparison: Comparison, suggestion: Suggestion): string[] {
  const { options, share, tuned } = suggestion;
  const { timeless } = options;
  const code = codeOf(optionsOf(suggestion, comparison.mode));
  const notes = [
    tuned.size > 0 &&
      `With these options, ${count(tuned.size, 'test')} ran again, with the same results as on the real clock.`,
    timeless &&
      `With \`timeless\` you vouch that nothing at or behind ${timeless.join(' or ')} depends on the time that a test waits, unless it is in \`server\`: no expiry, rate limit or background job. Otherwise a test can pass wrongly, which no trial shows.`,
    `If your config is wrapped already, ${code === '{}' ? 'keep it as it is' : 'set these options there'}.`,
  ];
  return [
    paint('bold', `Recommendation: wrap your config, to save about ${Math.round(share * 100)}% of the time.`),
    `  import { withTimers } from 'playwright-timers';`,
    `  export default withTimers(defineConfig({ … })${code === '{}' ? '' : `, ${code}`});`,
    ...notes.flatMap((note) => (note ? wrap(note) : [])),
  ];
}

export function reportOf(comparison: Comparison, suggestion?: Suggestion): string {
  const parts = [results, errorsOutsideTests, times, idleTime].map((part) => part(comparison));
  parts.push(suggestion ? recommend(comparison, suggestion) : adviseAgainst(comparison));
  const paragraphs = parts.filter((lines) => lines.length > 0).map((lines) => lines.join('\n'));
  return `\n${paragraphs.join('\n\n')}`;
}
