// Runs the benchmarks, and prints each median beside its target. It exits with 1 if a target is missed, unless
// `known-misses.mjs` says why. `npm run bench -- cost` and `-- example` run only those parts. Other arguments go to
// Playwright: `npm run bench -- -g recordings` runs only the targets of recordings.
import { cpus } from 'node:os';
import { runSuite } from '../scripts/suites.mjs';
import { runInTurns } from './cost/run.mjs';
import { KNOWN_MISSES } from './known-misses.mjs';

const specsOf = ({ specs = [], suites = [] }) => [...specs, ...suites.flatMap(specsOf)];
const annotationsOf = (report) => specsOf(report).flatMap(({ tests }) => tests[0].annotations);

const reporter = './bench/quiet-reporter.mjs';
const args = process.argv.slice(3);
const bench = runSuite('bench/playwright.config.ts', ['--pass-with-no-tests', ...args], {
  reporter,
  env: { NODE_OPTIONS: '--expose-gc' },
});
const isWhole = args.length === 0;
const example =
  isWhole || args.includes('example') ? runSuite('bench/example.config.ts', [], { reporter }) : { ok: true };

const costs = [];
if (isWhole || args.includes('cost')) {
  costs.push(...(await runInTurns(['real', 'skip', 'flow', 'only'], ['--grep=plain'])));
  costs.push(...(await runInTurns(['real', 'skip'], ['--grep-invert=plain'])));
}
const samples = [bench, ...costs].flatMap(annotationsOf);

const valuesOf = (name) => samples.filter(({ type }) => type === name).map(({ description }) => Number(description));
const median = (name) => valuesOf(name).sort((a, b) => a - b)[Math.floor(valuesOf(name).length / 2)] ?? NaN;
const largest = (name) => valuesOf(name).sort((a, b) => b - a)[0] ?? NaN;
const ms = (name) => `${median(name).toFixed(median(name) < 20 ? 2 : 0)} ms`;
const ratio = (over, under) => [median(over) / median(under), `times (${ms(over)} / ${ms(under)})`];
const bytes = (over, under) => [
  median(over) / median(under),
  `times (${Math.round(median(over))} / ${Math.round(median(under))} bytes)`,
];

for (const project of example.stats ? ['real', 'flow', 'skip'] : []) {
  const runs = specsOf(example).flatMap(({ tests }) => tests.filter(({ projectName }) => projectName === project));
  samples.push({
    type: `example ${project}`,
    description: runs.reduce((sum, { results }) => sum + results[0].duration, 0),
  });
}
const grown = [...new Set(samples.flatMap(({ type }) => /^(.*) 20000$/.exec(type)?.[1] ?? []))];

/** The wall time has the target. The CPU time of the whole process tree stands beside it, since that is steadier. */
function cost(work, name, clock, target) {
  const [wall, cpu] = ['wall', 'cpu'].map((kind) => ratio(`${name} ${kind} ${clock}`, `${name} ${kind} real`));
  return [work, wall[0], `${wall[1]}, and ${cpu[0].toFixed(2)} times the CPU time`, '<=', target];
}

const rows = [
  cost('A suite with no waits', 'plain', 'skip', 1.03),
  cost('A suite with no waits, with tracing on', 'tracing', 'skip', 1.05),
  cost('A suite with no waits, beside an open socket', 'socket', 'skip', 1.05),
  cost('A suite with no waits, beside 50 frames', 'frames', 'skip', 1.1),
  cost('A suite with no waits, in flow mode', 'plain', 'flow', 1.1),
  cost('A suite that `only` leaves out', 'plain', 'only', 1.01),
  cost('5,000 empty tests', 'empty', 'skip', 1.2),
  cost('1,200 requests', 'requests', 'skip', 1.3),
  cost('100,000 added elements', 'elements', 'skip', 1.3),
  cost('100,000 timers in a page', 'timers', 'skip', 1.3),
  ['A suite with no waits, beside a service worker', ...ratio('skip precache fake', 'skip precache real'), '<=', 1.15],
  ['examples/flow in skip mode: speed against the real clock', ...ratio('example real', 'example skip'), '>=', 5.3],
  ['100 toasts: speed against the real clock', ...ratio('toasts real', 'toasts fake'), '>=', 5],
  ['30 minutes of polls: time against their requests alone', ...ratio('poll skipped', 'poll alone'), '<=', 2],
  [
    '1,000 timers that call an exposed function: time against page.clock',
    ...ratio('exposed skip', 'exposed theirs'),
    '<=',
    3,
  ],
  ['14 days by fastForward: time against the same requests', ...ratio('trial jumps', 'trial no jump'), '<=', 2],
  ['A BullMQ job of ten minutes, by runFor: speed against real time', 615_000 / median('job'), 'times', '>=', 100],
  ['2,000 queries under exec: time against none', ...ratio('stack queries exec', 'stack queries plain'), '<=', 1.5],
  ['The heap under exec after 1,000 more tests', ...bytes('stack heap late', 'stack heap early'), '<=', 1.05],
  ['Listeners that they have added', median('stack listeners late') - median('stack listeners early'), 'more', '<=', 0],
  ['examples/flow in flow mode: speed against the real clock', ...ratio('example real', 'example flow'), '>=', 5],
  ['An assertion that waits five minutes', median('long wait'), 'ms', '<=', 6000],
  ['10,000 chained sleeps: speed against nextAsync', ...ratio('sleeps theirs', 'sleeps ours'), '>=', 2],
  ['A day of a 1 s interval: speed against tickAsync', ...ratio('day theirs', 'day ours'), '>=', 2],
  ['Heap after 10,000,000 firings against 100,000', ...bytes('heap late', 'heap early'), '<=', 1.05],
  ...grown.map((name) => [`Ten times the work, ${name}`, ...ratio(`${name} 20000`, `${name} 2000`), '<=', 12]),
  ['5,000 readFile calls: time against the real clock', ...ratio('files fake', 'files real'), '<=', 1.5],
  ['2,000 queries: time against the real clock', ...ratio('queries fake', 'queries real'), '<=', 1.3],
  ['A test with no fake clock, more than plain Playwright', median('test ours') - median('test plain'), 'ms', '<=', 1],
  ['Finding a 5 s toast', median('toast'), 'ms', '<=', 250],
  ['30 minutes of frames by runFor: time against page.clock', ...ratio('frames ours', 'frames theirs'), '<=', 3],
  ['The same, watching a locator', ...ratio('frames watched', 'frames theirs'), '<=', 3],
  ...['auto', 'flow'].map((mode) => [
    `1,000 calls of an exposed function, ${mode} mode: time against the real clock`,
    ...ratio(`exposed ${mode} fake`, `exposed ${mode} real`),
    '<=',
    3,
  ]),
  ['Error of a locator matcher on the real clock', median('real error'), 'ms', '<=', 10],
  ['Unmarked requests: throughput against no preload', ...ratio('unmarked plain', 'unmarked preloaded'), '>=', 0.9],
  ['A marked request, more than a plain one', median('request marked') - median('request plain'), 'ms', '<=', 2],
  [`The server's heap after 1,000 more tests`, ...bytes('server heap late', 'server heap early'), '<=', 1.05],
  ...Object.entries({ dialog: 'one dialog', button: '501 buttons' }).flatMap(([role, among]) => [
    [
      `3,000 changing elements, three locators, a name among ${among}: time between frames against none`,
      ...ratio(`frame interval ${role}`, 'frame interval none'),
      '<=',
      1.25,
    ],
    [`The same: the main thread's work for each frame`, ...ratio(`frame work ${role}`, 'frame work none')],
  ]),
  [
    'Parts of the recording script in the page of a test that records nothing',
    median('watcher parts'),
    'parts',
    '<=',
    0,
  ],
  ['A test that records nothing: time against plain Playwright', ...ratio('test ours', 'test plain')],
  ...['auto', 'flow', 'skip'].map((mode) => [
    `An hour of polls under toRunTimes, ${mode} mode: time against their requests alone`,
    ...ratio(`hour ${mode}`, 'hour alone'),
    '<=',
    2,
  ]),
  ...['probe', 'texts'].flatMap((kind) =>
    Object.entries({ time: ratio, memory: bytes }).map(([cost, compare]) => [
      `100,000 entries against 10,000, ${kind}: ${cost}`,
      ...compare(`entries ${kind} ${cost} 100000`, `entries ${kind} ${cost} 10000`),
      '<=',
      12,
    ]),
  ),
  [`The worst of 100 recorded gaps, off the page's own measure`, largest('gap error'), 'ms', '<=', 2],
  ['The median of them', median('gap error'), 'ms'],
];

console.log(`\nNode.js ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}\n`);
for (const [work, value, unit, relation, target] of rows.filter((row) => !Number.isNaN(row[1]))) {
  const isMet = relation === '>=' ? value >= target : value <= target;
  const figure = `${work}: ${value.toFixed(2)} ${unit}`;
  const reason = KNOWN_MISSES.find(([pattern]) => pattern.test(work))?.[1];
  if (!relation) console.log(`       ${figure}`);
  else console.log(`${isMet ? 'met   ' : reason ? 'known ' : 'MISSED'} ${figure}; target ${relation} ${target}`);
  if (relation && !isMet && reason) console.log(`         ${reason}`);
  else if (relation && !isMet) process.exitCode = 1;
}
if (![bench, example, ...costs].every(({ ok }) => ok)) process.exitCode = 1;
