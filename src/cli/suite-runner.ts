import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import type { FakeClockOptions } from '../index';
import { orNothing } from '../time/or-nothing';
import { WAITS_VARIABLE } from '../time/real-waits';
import { splitOptions } from './arguments';
import { CannotRun } from './cannot-run';
import { outcomeOf, type SuiteRun } from './comparison';
import { EVENTS_FD, type ListedTest, type Result, type RunError, type RunEvent, STOP_FD } from './events';
import { Progress } from './progress';
import { PLAN_VARIABLE, type RacePlan } from './race-plan';
import { untilServersAreGone } from './stopped-servers';

interface SuiteRunOptions {
  /** For the progress line. */
  readonly label: string;
  /** Options for the ordinary tests, or `false` for the real clock. */
  readonly clock: FakeClockOptions | false;
  /** Only the tests with these ids, and what they depend on. */
  readonly only?: readonly string[] | undefined;
  readonly plan?: RacePlan;
  /** Shows no progress, because the caller does so for many short runs. */
  readonly isQuiet?: boolean;
}

/** Everything that one Playwright process has reported. */
class Report {
  tests: readonly ListedTest[] = [];
  webServers: SuiteRun['webServers'] = [];
  readonly results = new Map<string, Result>();
  readonly errors: RunError[] = [];
  readonly stoppedGroups: number[] = [];
  /** The status of the run, or `''` if it did not reach its end. */
  ending = '';
  output = '';
  /** If true, no result of the run means anything. */
  lacksBrowser = false;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK'] as const;
const LAST_FAILED = { withValue: ['--last-failed-file'], flags: ['--last-failed'] };
/** Overrides the user's `--shard`, and the config's. */
const NO_SHARDS = '--shard=1/1';
const KEPT_OUTPUT = 20_000;
/** These are Playwright's own words. No code or class distinguishes this error from other launch failures. */
const MISSING_BROWSER =
  /browserType\.launch\w*: (Executable doesn't exist|Failed to launch .* executable doesn't exist|Chromium distribution .* is not found)/;

function findPlaywright(): string {
  const cli = orNothing(() => require.resolve('@playwright/test/cli', { paths: [process.cwd(), __dirname] }));
  if (cli) return cli;
  throw new CannotRun('@playwright/test is not installed here. Run the command in the folder of your tests.');
}

function makeTemporaryFolder(): string {
  const parent = path.resolve(os.tmpdir());
  try {
    // Playwright creates a missing temporary folder too.
    mkdirSync(parent, { recursive: true });
    return mkdtempSync(path.join(parent, 'playwright-timers-'));
  } catch (error) {
    throw new CannotRun(
      `The temporary folder ${JSON.stringify(parent)} cannot be written (${(error as NodeJS.ErrnoException).code}). ` +
        `Set ${process.platform === 'win32' ? 'TEMP' : 'TMPDIR'} to a folder that can.`,
    );
  }
}

/** Playwright splits `--reporter` at commas, so this returns a path to the reporter that has no comma. */
function reporterPath(folder: string): string {
  const reporter = require.resolve('./reporter');
  const forwarder = path.join(folder, 'reporter.cjs');
  const found = [reporter, path.relative('', reporter), forwarder].find((each) => !each.includes(','));
  if (!found) {
    throw new CannotRun(
      `Playwright cannot load a reporter from a path with a comma, as ${JSON.stringify(reporter)} and the temporary folder have. Set TMPDIR (TEMP on Windows) to a folder with none.`,
    );
  }
  if (found === forwarder) writeFileSync(forwarder, `module.exports = require(${JSON.stringify(reporter)});\n`);
  return found;
}

function cannotRun(label: string, { output, errors }: Report): CannotRun {
  const said = [output.trim(), ...new Set(errors.map(({ message }) => message))].filter(Boolean).join('\n\n');
  const text = stripVTControlCharacters(said || 'No tests found.');
  return new CannotRun(`The suite could not be run (${label}). Playwright said:\n\n${text}`);
}

/** Runs `playwright test` as often as a command needs, and leaves nothing behind. */
export class SuiteRunner {
  private isInterrupted = false;
  private readonly cli = findPlaywright();
  private readonly folder = makeTemporaryFolder();
  private readonly output = path.join(this.folder, 'results');
  /** The user's arguments, without `--last-failed` and its file. */
  private readonly args: readonly string[];
  private lastFailed: readonly string[] | undefined;
  private child: ChildProcess | undefined;

  private constructor(private readonly givenArgs: readonly string[]) {
    this.args = splitOptions(givenArgs, LAST_FAILED).rest;
  }

  static async use<T>(args: readonly string[], work: (runner: SuiteRunner) => Promise<T>): Promise<T> {
    const runner = new SuiteRunner(args);
    const interrupt = (): void => {
      runner.isInterrupted = true;
      runner.stopPlaywright();
    };
    for (const signal of SIGNALS) process.on(signal, interrupt);
    return await work(runner).finally(() => {
      for (const signal of SIGNALS) process.off(signal, interrupt);
      rmSync(runner.folder, { recursive: true, force: true, maxRetries: 3 });
    });
  }

  async run({ label, clock, only: chosen, plan, isQuiet }: SuiteRunOptions): Promise<SuiteRun> {
    const only = chosen ?? (await this.findLastFailed());
    const planFile = path.join(this.folder, 'plan.json');
    const lastRunFile = path.join(this.output, '.last-run.json');
    if (plan) writeFileSync(planFile, JSON.stringify(plan));
    if (only) {
      mkdirSync(this.output, { recursive: true });
      // The public `--test-list` cannot select repeats, or titles with a `›`, a line break or a space at either end.
      writeFileSync(lastRunFile, JSON.stringify({ status: 'failed', failedTests: only }));
    }
    const options = [
      `--output=${this.output}`,
      ...(only ? ['--last-failed', NO_SHARDS] : []),
      ...(plan ? [`--repeat-each=${Math.max(1, plan.seeds.length)}`] : []),
    ];
    const env = {
      PLAYWRIGHT_TIMERS_OVERRIDE: JSON.stringify(clock),
      [WAITS_VARIABLE]: '1',
      [PLAN_VARIABLE]: plan && planFile,
      // The user's own file must be neither read nor written.
      PLAYWRIGHT_LAST_RUN_OUTPUT_FILE: lastRunFile,
    };
    const start = performance.now();
    const progress = isQuiet ? undefined : new Progress(label);
    const report = await this.spawnPlaywright(this.argumentsFor(this.args, options), env, progress);
    const ms = performance.now() - start;
    progress?.end(ms);
    if (!this.isInterrupted) await untilServersAreGone(report.stoppedGroups);

    this.throwIfInterrupted();
    const { results, errors, ending, lacksBrowser, webServers } = report;
    if (results.size === 0 || (ending !== 'passed' && ending !== 'failed') || lacksBrowser)
      throw cannotRun(label, report);
    const hasFailure = errors.length > 0 || [...results.values()].some((each) => outcomeOf(each) === 'failed');
    if (ending === 'failed' && !hasFailure)
      errors.push({ message: 'Playwright failed the run, though no test failed.', place: '' });
    return { results, errors, webServers, ms };
  }

  /** Like `run`, but returns nothing if the suite could not be run. */
  async tryRun(options: SuiteRunOptions): Promise<SuiteRun | undefined> {
    return await this.run(options).catch((error: unknown) => {
      if (!(error instanceof CannotRun) || this.isInterrupted) throw error;
      return undefined;
    });
  }

  /** The tests of all shards, each as often as it would be repeated. */
  async listRepeats(repeats: number): Promise<readonly ListedTest[]> {
    return await this.list(this.args, [NO_SHARDS, `--repeat-each=${repeats}`]);
  }

  /** Resolves `--last-failed` once, with the user's own output folder, where Playwright has recorded the last run. */
  private async findLastFailed(): Promise<readonly string[] | undefined> {
    if (!this.givenArgs.includes('--last-failed')) return undefined;
    return (this.lastFailed ??= (await this.list(this.givenArgs, [])).map(({ id }) => id));
  }

  private async list(args: readonly string[], options: readonly string[]): Promise<readonly ListedTest[]> {
    const report = await this.spawnPlaywright(this.argumentsFor(args, ['--list', ...options]));
    this.throwIfInterrupted();
    if (report.ending !== 'passed') throw cannotRun('Listing the tests', report);
    return report.tests;
  }

  private async spawnPlaywright(args: string[], env: NodeJS.ProcessEnv = {}, progress?: Progress): Promise<Report> {
    this.throwIfInterrupted();
    const child = (this.child = spawn(process.execPath, args, {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'overlapped'],
    }));
    // The runner may end before it has read a request to stop.
    child.stdio[STOP_FD]!.on('error', () => {});
    const report = new Report();
    for (const stream of [child.stdout!, child.stderr!])
      stream.on('data', (text) => (report.output = (report.output + String(text)).slice(-KEPT_OUTPUT)));
    const lines = createInterface(child.stdio[EVENTS_FD] as Readable).on('line', (line) => {
      const event = JSON.parse(line) as RunEvent;
      if (event.type === 'begin') Object.assign(report, { tests: event.tests, webServers: event.webServers });
      if (event.type === 'error') report.errors.push(event.error);
      if (event.type === 'server stopped') report.stoppedGroups.push(event.group);
      if (event.type === 'end') report.ending = event.status;
      if (event.type !== 'result') return;
      const { id, error = '' } = event.result;
      report.results.set(id, event.result);
      progress?.show(report.results.size, report.tests.length);
      if (report.lacksBrowser || !MISSING_BROWSER.test(error)) return;
      report.lacksBrowser = true;
      report.errors.push({ message: error, place: '' });
      this.stopPlaywright();
    });
    // A process that the suite has left running may keep the other streams open.
    await Promise.all([once(child, 'exit'), once(lines, 'close')]);
    await new Promise(setImmediate);
    for (const stream of child.stdio) stream?.destroy();
    this.child = undefined;
    return report;
  }

  private stopPlaywright(): void {
    (this.child?.stdio[STOP_FD] as Writable | undefined)?.write('\n');
  }

  private throwIfInterrupted(): void {
    if (this.isInterrupted) throw new CannotRun('Interrupted.', 130);
  }

  /** The user's `args` override the defaults, and `options` override `args`. */
  private argumentsFor(args: readonly string[], options: readonly string[]): string[] {
    // A retry would hide a failure, and a new snapshot would change the result of the next run.
    const defaults = ['--retries=0', '--max-failures=0', '--update-snapshots=none'];
    const end = args.includes('--') ? args.indexOf('--') : args.length;
    const withOptions = args.toSpliced(end, 1, `--reporter=${reporterPath(this.folder)}`, ...options);
    return ['--require', require.resolve('./preload'), this.cli, 'test', ...defaults, ...withOptions];
  }
}
