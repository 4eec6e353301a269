import { writeFileSync } from 'node:fs';
import type { FakeClockOptions } from '../index';
import { checkWritable, readArguments } from './arguments';
import { CannotRun } from './cannot-run';
import { reportOf } from './compare-report';
import { isConfirmed, type Pair, pairUp, waitsOf } from './comparison';
import { SuiteRunner } from './suite-runner';

const HELP = `Usage: playwright-timers compare [--mode=skip] [--json=FILE] [ARGUMENTS]

Runs the suite on the real clock and on the fake one, and prints the verdicts
that differ, the time saved, and what the tests still waited for. It needs no
edit, and leaves no file behind. ARGUMENTS go to \`playwright test\`.

  --mode=MODE  skip (default), flow, auto, manual or real.
  --json=FILE  Also writes each test's verdicts and times there.

Exit status: 0 if no verdict differs, 1 if one does, 2 if it could not run.`;

const MODES = ['skip', 'flow', 'auto', 'manual', 'real'] as const;

/** Runs the tests whose verdicts differ again on both clocks, and marks those that are flaky. */
async function confirm(runner: SuiteRunner, pairs: readonly Pair[], clock: FakeClockOptions): Promise<void> {
  const again = async (some: readonly Pair[]): Promise<Map<string, Pair>> => {
    const only = some.map(({ real }) => real.id);
    const real = await runner.run({ label: 'Again on the real clock', clock: false, only });
    const fake = await runner.run({ label: `Again in ${clock.mode} mode`, clock, only });
    return new Map(pairUp(real, fake).map((pair) => [pair.real.id, pair]));
  };
  const differing = pairs.filter(({ finding }) => finding === 'differs');
  if (differing.length === 0) return;
  const alone = await again(differing);
  let doubtful = differing.filter((pair) => !isConfirmed(pair, alone.get(pair.real.id)));
  // Its verdict may depend on the tests before it.
  const placeOf = ({ real }: Pair): string => `${real.project} ${real.file}`;
  const places = new Set(doubtful.map(placeOf));
  const withNeighbours = pairs.filter((pair) => places.has(placeOf(pair)));
  const failsAlone = (pair: Pair): boolean =>
    [alone.get(pair.real.id)].every((each) => each?.real.status !== 'passed' && each?.fake.status !== 'passed');
  if (doubtful.some(failsAlone) && withNeighbours.length > doubtful.length) {
    const together = await again(withNeighbours);
    doubtful = doubtful.filter((pair) => !failsAlone(pair) || !isConfirmed(pair, together.get(pair.real.id)));
  }
  for (const pair of doubtful) pair.finding = 'flaky';
}

function toJson(pairs: readonly Pair[]): string {
  const tests = pairs.map(({ real, fake }) => ({
    title: real.title,
    file: real.file,
    project: real.project,
    real: { status: real.status, ms: real.ms },
    fake: { status: fake.status, ms: fake.ms },
    waitedFor: waitsOf(fake).map(([what]) => what),
  }));
  return `${JSON.stringify({ version: 1, tests }, undefined, 2)}\n`;
}

export async function compare(args: string[]): Promise<number> {
  const { values, wantsHelp, rest } = readArguments(args, ['mode', 'json']);
  if (wantsHelp) return (console.log(HELP), 0);
  const mode = MODES.find((each) => each === (values.mode ?? 'skip'));
  if (!mode) throw new CannotRun(`--mode must be one of ${MODES.join(', ')}, but is ${JSON.stringify(values.mode)}.`);
  checkWritable(values.json);

  const runner = new SuiteRunner(rest);
  try {
    const real = await runner.run({ label: 'On the real clock', clock: false });
    const fake = await runner.run({ label: `In ${mode} mode`, clock: { mode } });
    const pairs = pairUp(real, fake);
    await confirm(runner, pairs, { mode });
    if (values.json) writeFileSync(values.json, toJson(pairs));
    console.log(reportOf({ pairs, mode, realMs: real.ms, fakeMs: fake.ms }));
    return pairs.some(({ finding }) => finding === 'differs') ? 1 : 0;
  } finally {
    runner.close();
  }
}
