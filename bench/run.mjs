// Runs the benchmarks, and prints each median beside its target. Further arguments go to Playwright.
import { cpus } from 'node:os';
import { runSuite } from '../scripts/suites.mjs';

const specsOf = ({ specs = [], suites = [] }) => [...specs, ...suites.flatMap(specsOf)];
const annotationsOf = (report) => specsOf(report).flatMap(({ tests }) => tests[0].annotations);

const reporter = './bench/quiet-reporter.mjs';
const args = process.argv.slice(3);
const bench = runSuite('bench/playwright.config.ts', args, { reporter, env: { NODE_OPTIONS: '--expose-gc' } });
const examples = args.length > 0 ? { ok: true } : runSuite('examples/playwright.config.ts', [], { reporter });
const samples = [...annotationsOf(bench), ...annotationsOf(examples)];

const valuesOf = (name) => samples.filter(({ type }) => type === name).map(({ description }) => Number(description));
const median = (name) => valuesOf(name).sort((a, b) => a - b)[Math.floor(valuesOf(name).length / 2)] ?? NaN;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const ms = (name) => `${median(name).toFixed(median(name) < 10 ? 2 : 0)} ms`;

const ratio = (over, under) => [median(over) / median(under), `times (${ms(over)} / ${ms(under)})`];
const rows = [
  ['10,000 chained sleeps: speed against nextAsync', ...ratio('sleeps theirs', 'sleeps ours'), '>=', 3],
  ['A day of a 1 s interval: speed against tickAsync', ...ratio('day theirs', 'day ours'), '>=', 5],
  ['1,000,000 pending timers: time against 100,000', ...ratio('pending 1000000', 'pending 100000'), '<=', 13],
  ['Memory for a pending timer', median('bytes 1000000'), 'bytes', '<=', 1024],
  ['Heap after 10,000,000 firings against 100,000', median('heap late') / median('heap early'), 'times', '<=', 1.05],
  ['A test with no fake clock, more than plain Playwright', median('test ours') - median('test plain'), 'ms', '<=', 1],
  ['Finding a 5 s toast', median('toast'), 'ms', '<=', 250],
  ['30 minutes of frames by runFor: time against page.clock', ...ratio('frames ours', 'frames theirs'), '<=', 3],
  ['The same, watching a locator', ...ratio('frames watched', 'frames theirs'), '<=', 3],
  ['Error of a locator matcher on the real clock', median('real error'), 'ms', '<=', 10],
];

console.log(`\nNode.js ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}\n`);
for (const [work, value, unit, relation, target] of rows.filter((row) => !Number.isNaN(row[1]))) {
  const isMet = relation === '>=' ? value >= target : value <= target;
  console.log(`${isMet ? 'met   ' : 'MISSED'} ${work}: ${value.toFixed(2)} ${unit}; target ${relation} ${target}`);
}
if (examples.stats) {
  const [waited, took] = [sum(valuesOf('virtual ms')) / 1000, examples.stats.duration / 1000];
  console.log(`       The examples wait ${waited.toFixed(0)} s of virtual time, and run in ${took.toFixed(1)} s`);
}
if (!bench.ok || !examples.ok) process.exitCode = 1;
