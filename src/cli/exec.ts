import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { daemonsOf } from '../node/exec-processes';
import { readProc } from '../node/processes';
import { warn } from '../processes/stack/exec-end/faketime';
import { ClockSupervisor } from '../processes/stack/exec-end/supervisor';
import { printHelp } from './arguments';
import { CannotRun } from './cannot-run';

const HELP = `Usage: playwright-timers exec -- COMMAND [ARGUMENTS]

Runs a program and its children on the clock of the tests that have
\`fakeClock: { stack: true }\`. A Node.js process follows whole, with its timers.
Any other follows the date, through libfaketime on Linux.

Input, output, signals and the exit status are passed on.`;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGWINCH'] as const;
/** The exit statuses that a shell uses. */
const STATUS = { notFound: 127, notRunnable: 126, ofSignals: 128 };

export async function exec(args: string[]): Promise<number> {
  if (args[0] === '--help' || args[0] === '-h') return printHelp(HELP);
  const [program, ...rest] = args[0] === '--' ? args.slice(1) : args;
  if (!program) throw new CannotRun(`exec needs a command.\n\n${HELP}`);
  if (args[0] !== '--' && program.startsWith('-'))
    throw new CannotRun(`exec has no option ${JSON.stringify(program)}.\n\n${HELP}`);
  if (process.platform === 'win32')
    throw new CannotRun('exec does not work on Windows. Use fakeClock.server or fakeClock.followers.');

  const supervisor = new ClockSupervisor(JSON.stringify(program));
  return await runProgram(program, rest, supervisor).finally(() => supervisor.close());
}

/** A daemon returns to real time when `exec` ends, which the user must be warned of. */
function warnOfDaemons(program: string): void {
  const names = new Set(daemonsOf(process.pid).flatMap((pid) => readProc(`${pid}/comm`)?.trim() ?? []));
  if (names.size === 0) return;
  warn(
    `${JSON.stringify(program)} has ended, so what it left running is on real time: ${[...names].join(', ')}. ` +
      "Keep the command running, for example with exec -- sh -c 'COMMAND && sleep infinity'.",
  );
}

async function runProgram(program: string, args: string[], supervisor: ClockSupervisor): Promise<number> {
  const env = await supervisor.open();
  // Listen before the program starts. Whoever reads its first output may send a signal at once, and a signal with
  // no listener would end `exec` and leave the program running.
  const passOn = (signal: NodeJS.Signals): boolean => child.kill(signal);
  for (const signal of SIGNALS) process.on(signal, passOn);
  const child = spawn(program, args, { stdio: 'inherit', env });
  if (child.pid !== undefined) supervisor.setProgram(child.pid);
  try {
    const [status, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals | null];
    if (status === 0 && !child.killed) warnOfDaemons(program);
    if (!signal) return status!;
    // End by the same signal, so that the parent process sees how the program ended.
    process.once('exit', () => process.kill(process.pid, signal));
    return STATUS.ofSignals + constants.signals[signal];
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const subject = `playwright-timers exec: ${JSON.stringify(program)}`;
    if (code === 'ENOENT')
      throw new CannotRun(`${subject} was not found. Install it, or give its path.`, STATUS.notFound);
    throw new CannotRun(`${subject} could not be run: ${message}`, STATUS.notRunnable);
  } finally {
    for (const signal of SIGNALS) process.off(signal, passOn);
  }
}
