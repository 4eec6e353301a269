import { stripVTControlCharacters } from 'node:util';
import { checkWritable, readArguments, writeJson } from './arguments';
import { CannotRun } from './cannot-run';
import { DEFAULT_MODE, reportOf } from './compare-report';
import { compareRuns, type Comparison } from './comparison';
import { confirm } from './confirm';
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

function toJson({ pairs, errors }: Comparison): object {
  const tests = pairs.map(({ real, fake, finding }) => ({
    title: real.title,
    file: real.file,
    project: real.project,
    real: { status: real.status, ms: real.ms },
    fake: { status: fake.status, ms: fake.ms },
    waitedFor: (fake.waits ?? []).map(({ what }) => what),
    finding,
  }));
  const [real, fake] = [errors.real, errors.fake].map((all) =>
    all.map(({ message }) => stripVTControlCharacters(message)),
  );
  return { tests, errors: { real, fake, finding: errors.finding } };
}

export async function compare(args: string[]): Promise<number> {
  const { values, wantsHelp, rest } = readArguments(args, ['mode', 'json']);
  if (wantsHelp) return (console.log(HELP), 0);
  const mode = MODES.find((each) => each === (values.mode ?? DEFAULT_MODE));
  if (!mode) throw new CannotRun(`--mode must be one of ${MODES.join(', ')}, but is ${JSON.stringify(values.mode)}.`);
  checkWritable(values.json);

  return await SuiteRunner.use(rest, async (runner) => {
    const real = await runner.run({ label: 'On the real clock', clock: false });
    const fake = await runner.run({ label: `In ${mode} mode`, clock: { mode } });
    const comparison = compareRuns(real, fake, mode);
    await confirm(runner, comparison, { mode });
    writeJson(values.json, toJson(comparison));
    console.log(reportOf(comparison));
    return [...comparison.pairs, comparison.errors].some(({ finding }) => finding === 'differs') ? 1 : 0;
  });
}
