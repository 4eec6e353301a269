import type { RealWait } from '../time/real-waits';
import { type Comparison, type Pair, verdictOf } from './comparison';
import type { Result, RunError } from './events';
import { count, firstLineOf, fit, nameOf, paint, plain, seconds, WIDTH, wrap } from './text';

const MOST = { verdicts: 20, gains: 5, waits: 5, errors: 5 };
/** A smaller difference may be noise. */
const NOTABLE_MS = 200;

function statusOf(result: Result): string {
  const { status } = result;
  if (status === 'failed' && result.isExpected) return 'failed as expected';
  return status === 'passed' && !result.isExpected ? 'passed unexpectedly' : status;
}

function listVerdicts(pairs: readonly Pair[]): string[] {
  const lines = pairs.slice(0, MOST.verdicts).flatMap(({ real, fake }) => {
    const error = firstLineOf(fake.error ?? real.error);
    const verdicts = `    real clock: ${statusOf(real)}; fake clock: ${statusOf(fake)}`;
    return [...wrap(nameOf(real), '  '), verdicts, ...(error ? [paint('dim', `    ${fit(error, WIDTH - 4)}`)] : [])];
  });
  return pairs.length > MOST.verdicts
    ? [...lines, `  and ${pairs.length - MOST.verdicts} more, which --json=FILE lists`]
    : lines;
}

function verdicts({ pairs, errors }: Comparison): string[] {
  const [differing, flaky] = ['differs', 'flaky'].map((finding) =>
    pairs.filter((pair) => pair.finding === finding),
  ) as [Pair[], Pair[]];
  const same = pairs.filter(({ finding }) => finding === 'same');
  const tally = ['passed', 'failed', 'skipped']
    .map((verdict) => [same.filter(({ real }) => verdictOf(real) === verdict).length, verdict] as const)
    .flatMap(([amount, verdict]) => (amount > 0 ? `${amount.toLocaleString('en-US')} ${verdict}` : []));
  const headline =
    differing.length > 0
      ? paint(
          'red',
          `${count(differing.length, 'verdict')} of ${pairs.length.toLocaleString('en-US')} differ${differing.length === 1 ? 's' : ''}.`,
        )
      : errors.finding === 'differs'
        ? paint('red', 'The runs differ, though each test has the same verdict.')
        : paint('green', `No verdict differs${tally.length > 0 ? `: ${tally.join(', ')} on both clocks` : ''}.`);
  const aboutFlaky = paint('yellow', `${count(flaky.length, 'flaky test')}, where a clock disagreed with itself:`);
  return [headline, ...listVerdicts(differing), ...(flaky.length > 0 ? ['', aboutFlaky, ...listVerdicts(flaky)] : [])];
}

function errorsOutsideTests({ errors: { real, fake, finding } }: Comparison): string[] {
  if (real.length + fake.length === 0) return [];
  const list = (clock: string, errors: readonly RunError[]): string[] => {
    const rows = errors.map(({ place, message }) => `${place && `${plain(place)}: `}${firstLineOf(message)}`);
    const shown = [...new Set(rows)].slice(0, MOST.errors).map((row) => paint('dim', `    ${fit(row, WIDTH - 4)}`));
    return [`  ${clock} clock: ${count(errors.length, 'error')}`, ...shown];
  };
  const headline = {
    differs: paint('red', 'The errors outside tests differ:'),
    flaky: paint('yellow', 'Flaky errors outside tests, where a clock disagreed with itself:'),
    same: paint('yellow', 'Both clocks have errors outside tests:'),
  }[finding];
  return [headline, ...list('real', real), ...list('fake', fake)];
}

function times({ pairs, mode, realMs, fakeMs }: Comparison): string[] {
  const gain = ({ real, fake }: Pair): number => real.ms - fake.ms;
  const gainers = pairs.filter(
    (pair) => pair.finding === 'same' && gain(pair) > Math.max(NOTABLE_MS, pair.real.ms / 5),
  );
  const rows = gainers
    .sort((a, b) => gain(b) - gain(a))
    .slice(0, MOST.gains)
    .map(
      ({ real, fake }) =>
        `${seconds(real.ms).padStart(8)} → ${seconds(fake.ms).padEnd(6)} ${fit(plain(real.title), WIDTH - 19)}`,
    );
  const ratio = realMs / fakeMs;
  const change =
    ratio >= 1.05
      ? `${ratio.toFixed(1)} times as fast`
      : ratio > 0.95
        ? 'about as fast'
        : `${(1 / ratio).toFixed(2)} times as long`;
  return [
    paint('bold', `${seconds(realMs)} on the real clock, ${seconds(fakeMs)} in ${mode} mode: ${change}.`),
    ...(rows.length > 0 ? ['', 'Gains most:', ...rows] : []),
  ];
}

function remedyFor(wait: RealWait): string[] {
  if (wait.kind === 'service worker') return [`If the tests do not need it:         use: { serviceWorkers: 'block' }`];
  if (wait.kind !== 'address') return [];
  return [
    `If it is a Node.js server of yours:   server: ['http://${wait.address}']`,
    `If you start it with \`exec\`:          stack: true`,
    `If time does not matter to it:        timeless: ['${wait.address}']`,
  ];
}

function waits({ pairs }: Comparison): string[] {
  const totals = new Map<string, RealWait & { tests: number }>();
  for (const wait of pairs.flatMap(({ fake }) => fake.waits ?? [])) {
    const { ms = 0, tests = 0 } = totals.get(wait.what) ?? {};
    totals.set(wait.what, { ...wait, ms: ms + wait.ms, tests: tests + 1 });
  }
  const rows = [...totals.values()]
    .filter(({ ms }) => ms >= NOTABLE_MS)
    .sort((a, b) => b.ms - a.ms)
    .slice(0, MOST.waits)
    .flatMap((total) => [
      ...wrap(`${seconds(total.ms)} for ${plain(total.what)}, in ${count(total.tests, 'test')}`, '  '),
      ...remedyFor(total).map((line) => `    ${plain(line)}`),
    ]);
  return rows.length > 0 ? ['Still waited, in real time:', ...rows] : [];
}

function nextStep({ pairs, errors, mode }: Comparison): string[] {
  if (errors.finding === 'differs')
    return [
      'To leave the tests that lead to such an error on the real clock, put this in',
      'their files, and compare again:',
      '  test.use({ fakeClock: false });',
    ];
  const line = `  export default withTimers(defineConfig({ … })${mode === 'skip' ? '' : `, { mode: '${mode}' }`});`;
  const adopt = [
    'To keep it, wrap your config, if it is not yet:',
    `  import { withTimers } from 'playwright-timers';`,
    line,
  ];
  if (!pairs.some(({ finding }) => finding === 'differs')) return adopt;
  return [
    'To leave a test that differs on the real clock, put this in its file:',
    '  test.use({ fakeClock: false });',
    ...adopt,
  ];
}

/** The verdicts first, then the time, then what to do next. */
export function reportOf(comparison: Comparison): string {
  const parts = [verdicts, errorsOutsideTests, times, waits, nextStep].map((part) => part(comparison).join('\n'));
  return `\n${parts.filter(Boolean).join('\n\n')}`;
}
