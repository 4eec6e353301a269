import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import type { FakeClockOptions } from '../index';
import { CannotRun } from './cannot-run';
import { EVENTS_FD, type Result, type RunEvent } from './events';
import { Progress } from './progress';
import { PLAN_VARIABLE, type RacePlan } from './race-plan';

/** One run of the suite. */
export interface Run {
  readonly results: ReadonlyMap<string, Result>;
  /** From its start to its end. */
  readonly ms: number;
}

export interface RunRequest {
  /** For the progress line. */
  readonly label: string;
  /** Options for the ordinary tests, or `false` for the real clock. */
  readonly clock: FakeClockOptions | false;
  /** Only the tests with these ids, and what they depend on. */
  readonly only?: readonly string[];
  readonly plan?: RacePlan;
  /** It is one of many short runs, and the caller shows the progress. */
  readonly isQuiet?: boolean;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const NO_BROWSER =
  /browserType\.launch\w*: (Executable doesn't exist|Failed to launch .* executable doesn't exist|Chromium distribution .* is not found)/;
const KEPT_OUTPUT = 20_000;

function findPlaywright(): string {
  try {
    return require.resolve('@playwright/test/cli', { paths: [process.cwd(), __dirname] });
  } catch {
    throw new CannotRun('@playwright/test is not installed here. Run the command in the folder of your tests.');
  }
}

/** Runs `playwright test` as often as a command needs, and leaves nothing behind. */
export class SuiteRunner {
  private readonly cli = findPlaywright();
  private readonly folder = mkdtempSync(path.join(os.tmpdir(), 'playwright-timers-'));
  private child: ChildProcess | undefined;
  private isInterrupted = false;

  constructor(private readonly args: readonly string[]) {
    for (const signal of SIGNALS) process.on(signal, this.interrupt);
  }

  async run({ label, clock, only, plan, isQuiet }: RunRequest): Promise<Run> {
    const start = performance.now();
    const planFile = path.join(this.folder, 'plan.json');
    if (plan) writeFileSync(planFile, JSON.stringify(plan));
    const env = {
      ...process.env,
      PLAYWRIGHT_TIMERS_OVERRIDE: JSON.stringify(clock),
      [PLAN_VARIABLE]: plan && planFile,
    };
    const child = spawn(process.execPath, this.argumentsFor(only, plan), {
      env,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    });
    this.child = child;
    const [results, errors, progress] = [
      new Map<string, Result>(),
      [] as string[],
      isQuiet ? undefined : new Progress(label),
    ];
    let [output, ending] = ['', ''];
    for (const stream of [child.stdout!, child.stderr!])
      stream.on('data', (text) => (output = (output + String(text)).slice(-KEPT_OUTPUT)));
    const lines = createInterface(child.stdio[EVENTS_FD] as Readable).on('line', (line) => {
      const event = JSON.parse(line) as RunEvent;
      if (event.type === 'begin') progress?.begin(event.total);
      else if (event.type === 'error') errors.push(event.message);
      else if (event.type === 'end') ending = event.status;
      else {
        results.set(event.result.id, event.result);
        progress?.show(results.size);
        if (NO_BROWSER.test(event.result.error ?? '') && errors.push(event.result.error!) === 1) child.kill('SIGINT');
      }
    });
    // A process that the suite has left running may keep the other streams open.
    await Promise.all([once(child, 'exit'), once(lines, 'close')]);
    await new Promise(setImmediate);
    for (const stream of child.stdio) stream?.destroy();
    this.child = undefined;
    const ms = performance.now() - start;
    progress?.end(ms);

    if (this.isInterrupted) throw new CannotRun('Interrupted.', 130);
    const hasRun =
      results.size > 0 && (ending === 'passed' || ending === 'failed') && !errors.some((each) => NO_BROWSER.test(each));
    if (hasRun) return { results, ms };
    const said = [output.trim(), ...new Set(errors)].filter(Boolean).join('\n\n') || 'No tests found.';
    throw new CannotRun(`The suite could not be run (${label}). Playwright said:\n\n${stripVTControlCharacters(said)}`);
  }

  close(): void {
    for (const signal of SIGNALS) process.off(signal, this.interrupt);
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Playwright stops its workers and servers for this signal alone. */
  private readonly interrupt = (): void => {
    this.isInterrupted = true;
    this.child?.kill('SIGINT');
  };

  private argumentsFor(only: readonly string[] | undefined, plan: RacePlan | undefined): string[] {
    const output = path.join(this.folder, 'results');
    // The user's own come later, and so outrank these. A retry would hide a verdict, and a new snapshot change the next.
    const defaults = ['--retries=0', '--max-failures=0', '--update-snapshots=none'];
    const isShard = (arg: string | undefined): boolean => /^--shard(=|$)/.test(arg ?? '');
    const own = this.args.filter((arg, index) => !only || !(isShard(arg) || this.args[index - 1] === '--shard'));
    if (only) {
      mkdirSync(output, { recursive: true });
      writeFileSync(path.join(output, '.last-run.json'), JSON.stringify({ status: 'failed', failedTests: only }));
    }
    const fixed = [
      `--reporter=${require.resolve('./reporter')}`,
      `--output=${output}`,
      ...(only ? ['--last-failed'] : []),
    ];
    if (plan) fixed.push(`--repeat-each=${Math.max(1, plan.seeds.length)}`);
    const end = own.includes('--') ? own.indexOf('--') : own.length;
    return [
      '--require',
      require.resolve('./preload'),
      this.cli,
      'test',
      ...defaults,
      ...own.toSpliced(end, 1, ...fixed),
    ];
  }
}
