import { stripVTControlCharacters } from 'node:util';
import { checkWritable, printHelp, readArguments, splitOptions, writeJson } from './arguments';
import { CannotRun } from './cannot-run';
import { DEFAULT_MODE, optionsOf, reportOf } from './compare-report';
import { compareRuns, type Comparison, differs } from './comparison';
import { confirm } from './confirm';
import type { Result } from './events';
import { type Suggestion, suggestionFor, tune } from './suggest';
import { SuiteRunner } from './suite-runner';

const HELP = `Usage: playwright-timers compare [--mode=skip] [--json=FILE] [--no-tune]
                                 [ARGUMENTS]

Runs the suite on the real clock and on the fake one, and prints the results
that differ, the time saved, and one recommendation, which it has tried. It
needs no edit, and leaves no file behind. ARGUMENTS go to \`playwright test\`.

  --mode=MODE  skip (default), flow, auto, manual or real.
  --json=FILE  Also writes each test's results and times there.
  --no-tune    Tries no options on the tests that waited most.

Exit status: 0 if the clocks agree, 1 if a result or an error outside tests
differs, 2 if it could not run.`;

const MODES = ['skip', 'flow', 'auto', 'manual', 'real'] as const;

function toJson({ pairs, errors, mode }: Comparison, suggestion: Suggestion | undefined): object {
  const timesOf = (test?: Result): object | undefined => test && { ms: test.ms, skippedMs: test.skippedMs ?? 0 };
  const tests = pairs.map(({ real, fake, finding }) => ({
    title: real.title,
    file: real.file,
    project: real.project,
    real: { status: real.status, ms: real.ms },
    fake: { status: fake.status, ms: fake.ms },
    tuned: finding === 'flaky' ? undefined : timesOf(suggestion?.tuned.get(real.id)),
    skippedMs: fake.skippedMs ?? 0,
    idleMs: Object.fromEntries((fake.waits ?? []).map(({ what, idleMs }) => [what, idleMs])),
    waitedFor: (fake.waits ?? []).map(({ what }) => what),
    finding,
  }));
  const messagesOf = (clock: 'real' | 'fake'): string[] =>
    errors[clock].map(({ message }) => stripVTControlCharacters(message));
  const suggested = suggestion ? optionsOf(suggestion, mode) : null;
  return { tests, errors: { real: messagesOf('real'), fake: messagesOf('fake'), finding: errors.finding }, suggested };
}

export async function compare(args: string[]): Promise<number> {
  const { values, wantsHelp, rest } = readArguments(args, ['mode', 'json']);
  if (wantsHelp) return printHelp(HELP);
  const mode = MODES.find((each) => each === (values.mode ?? DEFAULT_MODE));
  if (!mode) throw new CannotRun(`--mode must be one of ${MODES.join(', ')}, but is ${JSON.stringify(values.mode)}.`);
  checkWritable(values.json);
  const { taken: noTune, rest: forPlaywright } = splitOptions(rest, { withValue: [], flags: ['--no-tune'] });

  return await SuiteRunner.use(forPlaywright, async (runner) => {
    const real = await runner.run({ label: 'On the real clock', clock: false });
    const fake = await runner.run({ label: `In ${mode} mode`, clock: { mode } });
    const comparison = compareRuns(real, fake, mode);
    await confirm(runner, comparison);
    const trial = noTune.length > 0 ? undefined : await tune(runner, comparison);
    const suggestion = suggestionFor(comparison, trial);
    writeJson(values.json, toJson(comparison, suggestion));
    console.log(reportOf(comparison, suggestion));
    return differs(comparison) ? 1 : 0;
  });
}
