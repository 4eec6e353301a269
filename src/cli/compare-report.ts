import type { RealWait } from '../time/real-waits';
import { type Comparison, type Pair, outcomeOf } from './comparison';
import type { Result, RunError } from './events';
import { count, detail, firstLineOf, fit, nameOf, paint, plain, seconds, WIDTH, wrap } from './text';

/** The default of `withTimers`, and so of `compare`. */
export const DEFAULT_MODE = 'skip';
const MOST = { verdicts: 20, gains: 5, waits: 5, errors: 5 };
/** A smaller difference may be noise. */
const NOTABLE_MS = 200;

function statusOf(result: Result): string {
  const { status } = result;
  if (status === 'failed' && result.isExpected) return 'failed as expected';
  return status === 'passed' && !result.isExpected ? 'passed unexpectedly' : status;
}

function listResults(pairs: readonly Pair[]): string[] {
  const lines = pairs.slice(0, MOST.verdicts).flatMap(({ real, fake }) => {
    const error = firstLineOf(fake.error ?? real.error);
    const verdicts = `    real clock: ${statusOf(real)}; fake clock: ${statusOf(fake)}`;
    return [...wrap(nameOf(real), '  '), verdicts, ...(error ? [detail(error)] : [])];
  });
  const hidden = pairs.length - MOST.verdicts;
  return hidden > 0 ? [...lines, `  and ${hidden} more, which --json=FILE lists`] : lines;
}

function headlineOf({ pairs, errors }: Comparison, differing: number): string {
  const total = pairs.length.toLocaleString('en-US');
  if (differing > 0)
    return paint('red', `${count(differing, 'verdict')} of ${total} differ${differing === 1 ? 's' : ''}.`);
  if (errors.finding === 'differs') return paint('red', 'The runs differ, though each test has the same verdict.');
  const counts = ['passed', 'failed', 'skipped'].flatMap((verdict) => {
    const { length } = pairs.filter(({ finding, real }) => finding === 'same' && outcomeOf(real) === verdict);
    return length > 0 ? `${length.toLocaleString('en-US')} ${verdict}` : [];
  });
  return paint('green', `No verdict differs${counts.length > 0 ? `: ${counts.join(', ')} on both clocks` : ''}.`);
}

function verdicts(comparison: Comparison): string[] {
  const differing = comparison.pairs.filter(({ finding }) => finding === 'differs');
  const flaky = comparison.pairs.filter(({ finding }) => finding === 'flaky');
  const lines = [headlineOf(comparison, differing.length), ...listResults(differing)];
  const aboutFlaky = paint(
    'yellow',
    `${count(flaky.length, 'flaky test')}, where two runs on the same clock differed:`,
  );
  return flaky.length > 0 ? [...lines, '', aboutFlaky, ...listResults(flaky)] : lines;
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

function times({ pairs, mode, realMs, fakeMs }: Comparison): string[] {
  const gain = ({ real, fake }: Pair): number => real.ms - fake.ms;
  const rows = pairs
    .filter((pair) => pair.finding === 'same' && gain(pair) > Math.max(NOTABLE_MS, pair.real.ms / 5))
    .sort((a, b) => gain(b) - gain(a))
    .slice(0, MOST.gains)
    .map(({ real, fake }) => {
      return `${seconds(real.ms).padStart(8)} → ${seconds(fake.ms).padEnd(6)} ${fit(plain(real.title), WIDTH - 19)}`;
    });
  let change = 'about as fast';
  if (realMs / fakeMs >= 1.05) change = `${(realMs / fakeMs).toFixed(1)} times as fast`;
  if (realMs / fakeMs <= 0.95) change = `${(fakeMs / realMs).toFixed(2)} times as long`;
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
  const optOut = '  test.use({ fakeClock: false });';
  if (errors.finding === 'differs') {
    const advice =
      'To leave the tests that lead to such an error on the real clock, put this in their files, and compare again:';
    return [...wrap(advice), optOut];
  }
  const adopt = [
    'To keep the fake clock, wrap your config, unless it is wrapped already:',
    `  import { withTimers } from 'playwright-timers';`,
    `  export default withTimers(defineConfig({ … })${mode === DEFAULT_MODE ? '' : `, { mode: '${mode}' }`});`,
  ];
  if (!pairs.some(({ finding }) => finding === 'differs')) return adopt;
  return ['To leave a test that differs on the real clock, put this in its file:', optOut, ...adopt];
}

export function reportOf(comparison: Comparison): string {
  const parts = [verdicts, errorsOutsideTests, times, waits, nextStep].map((part) => part(comparison).join('\n'));
  return `\n${parts.filter(Boolean).join('\n\n')}`;
}
