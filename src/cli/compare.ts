import { writeFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { checkWritable, readArguments } from './arguments';
import { CannotRun } from './cannot-run';
import { reportOf } from './compare-report';
import { compareRuns, type Comparison, hasDifference } from './comparison';
import { confirm } from './confirm';
import type { RunError } from './events';
import { SuiteRunner } from './suite-runner';

const HELP = `Usage: playwright-timers compare [--mode=skip] [--json=FILE] [ARGUMENTS]

Runs the suite on the real clock and on the fake one, and prints the verdicts
that differ, the time saved, and what the tests still waited for. It needs no
edit, and leaves no file behind. ARGUMENTS go to \`playwright test\`.

  --mode=MODE  skip (default), flow, auto, manual or real.
  --json=FILE  Also writes each test's verdicts and times there.

Exit status: 0 if the clocks agree, 1 if a verdict or an error outside tests
differs, 2 if it could not run.`;

const MODES = ['skip', 'flow', 'auto', 'manual', 'real'] as const;

function toJson({ pairs, errors }: Comparison): string {
  const tests = pairs.map(({ real, fake, finding }) => ({
    title: real.title,
    file: real.file,
    project: real.project,
    real: { status: real.status, ms: real.ms },
    fake: { status: fake.status, ms: fake.ms },
    waitedFor: (fake.waits ?? []).map(({ what }) => what),
    finding,
  }));
  const messagesOf = (some: readonly RunError[]): string[] =>
    some.map(({ message }) => stripVTControlCharacters(message));
  const outsideTests = { real: messagesOf(errors.real), fake: messagesOf(errors.fake), finding: errors.finding };
  return `${JSON.stringify({ version: 1, tests, errors: outsideTests }, undefined, 2)}\n`;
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
    const comparison = compareRuns(real, fake, mode);
    await confirm(runner, comparison, { mode });
    if (values.json) writeFileSync(values.json, toJson(comparison));
    console.log(reportOf(comparison));
    return hasDifference(comparison) ? 1 : 0;
  } finally {
    runner.close();
  }
}
