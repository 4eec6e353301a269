// The processor time of a process and its descendants. Linux has it in files. Elsewhere a system program lists it.
import { spawn } from 'node:child_process';
import path from 'node:path';
import { inCleanScope, native, setInternalTimeout } from '../time/natives';
import { descendantsOf, statOf } from './processes';

/** Milliseconds of processor time, by pid. */
export type ProcessorTimes = ReadonlyMap<number, number>;

/** A program that prints a line for each process: the pid, the parent's pid, and the processor time. */
interface Lister {
  readonly program: string;
  readonly args: readonly string[];
  /** Returns NaN for text that is not a time. */
  readonly toMs: (time: string) => number;
}

export const PS: Lister = {
  program: '/bin/ps',
  args: ['-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'time='],
  // macOS prints `minutes:seconds.hundredths`, and POSIX asks for `[days-]hours:minutes:seconds`.
  toMs(time) {
    const [, days = 0, hours = 0, minutes, seconds = ''] =
      /^(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)$/.exec(time) ?? [];
    const wholeMinutes = (Number(days) * 24 + Number(hours)) * 60 + Number(minutes);
    return Math.round((wholeMinutes * 60 + Number(seconds.replace(',', '.'))) * 1000);
  },
};

export const POWERSHELL: Lister = {
  program: path.win32.join(process.env.SystemRoot ?? 'C:\\Windows', 'System32/WindowsPowerShell/v1.0/powershell.exe'),
  args: [
    '-NoProfile',
    '-NonInteractive',
    '-Command',
    "Get-CimInstance Win32_Process | ForEach-Object { ($_.ProcessId, $_.ParentProcessId, ($_.KernelModeTime + $_.UserModeTime)) -join ' ' }",
  ],
  // Windows counts in units of 100 ns.
  toMs: (time) => Number(time) / 10_000,
};

const MS_PER_LINUX_TICK = 10;

/** A lister that hangs is killed after this long, and the processor time then stays unknown. */
const LISTING_LIMIT_MS = 30_000;

/** Finds `root` and its descendants in a lister's output. Output that lacks this process is incomplete, so unusable. */
export function timesInListing(output: string, { toMs }: Lister, root: number): ProcessorTimes | undefined {
  const listed = output.split('\n').flatMap((line) => {
    const [, pid, parent, time] = /^\s*(\d+)\s+(\d+)\s+(\S+)\s*$/.exec(line) ?? [];
    const usedMs = time === undefined ? NaN : toMs(time);
    return Number.isNaN(usedMs) ? [] : [{ pid: Number(pid), parent: Number(parent), usedMs }];
  });
  if (!listed.some(({ pid }) => pid === process.pid)) return undefined;
  // Windows reuses the pid of a parent that has ended, so parents can form a circle. A set visits each pid once.
  const family = new Set([root]);
  for (const member of family) for (const { pid, parent } of listed) if (parent === member) family.add(pid);
  return new Map(listed.filter(({ pid }) => family.has(pid)).map(({ pid, usedMs }) => [pid, usedMs]));
}

let isStarting = false;

/** Whether the child process that is being started is a lister, which must not count as the test's work. */
export const isStartingLister = (): boolean => isStarting;

/** Resolves with the lister's output, which is empty if the lister cannot be run. */
function runLister({ program, args }: Lister): Promise<string> {
  return new Promise<string>((resolve) => {
    isStarting = true;
    try {
      const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'ignore'], windowsHide: true });
      const limit = setInternalTimeout(() => child.kill('SIGKILL'), LISTING_LIMIT_MS).unref();
      let output = '';
      child.on('error', () => {});
      child.once('close', (status) => {
        native.clearTimeout(limit);
        resolve(status === 0 ? output : '');
      });
      child.stdout.setEncoding('latin1').on('data', (text: string) => (output += text));
    } finally {
      isStarting = false;
    }
  }).catch(() => '');
}

/** The listing that is under way. All callers share it until it ends. */
let listing: { readonly output: Promise<string>; readonly at: number } | undefined;

/** Whether a reading starts a program, and so costs far more than reading a file. */
export const IS_READING_COSTLY = process.platform !== 'linux';

/**
 * Calls back with the times of `root` and its descendants, or with `undefined` if the system does not report them. They
 * were read no earlier than the real time `at`. On Linux it calls back synchronously.
 */
function readProcessorTimes(root: number, onRead: (times: ProcessorTimes | undefined, at: number) => void): void {
  if (IS_READING_COSTLY) {
    const lister = process.platform === 'win32' ? POWERSHELL : PS;
    inCleanScope(() => {
      listing ??= { at: native.now(), output: runLister(lister).finally(() => (listing = undefined)) };
      const { at, output } = listing;
      void output.then((text) => onRead(timesInListing(text, lister, root), at));
    });
    return;
  }
  // Linux adds the time of a process that has ended to that of its parent, so only the sum is steady.
  const ticks = [root, ...descendantsOf(root)].flatMap((pid) => statOf(pid).slice(11, 15));
  onRead(new Map([[root, ticks.reduce((sum, each) => sum + MS_PER_LINUX_TICK * Number(each), 0)]]), native.now());
}

/** The processor time used between two readings. A process that has ended does not reduce the sum. */
export function usedBetween(before: ProcessorTimes, after: ProcessorTimes): number {
  return [...after].reduce((sum, [pid, usedMs]) => sum + Math.max(0, usedMs - (before.get(pid) ?? 0)), 0);
}

/** A process that uses less than this share of a core counts as asleep. It allows for start-up and housekeeping. */
const BUSY_SHARE = 0.2;

/** What the readings of processor time have shown about a child process and its descendants. */
export class ProcessorUse {
  /** When the last reading was taken. Nothing is known of the time since. */
  readAt = native.now();
  computedAt = this.readAt;
  unreadableAt = -Infinity;
  private times: ProcessorTimes = new Map();
  private isReading = false;

  read(pid: number): void {
    if (this.isReading) return;
    this.isReading = true;
    readProcessorTimes(pid, (times, at) => {
      if (!times) this.unreadableAt = at;
      else if (usedBetween(this.times, times) > BUSY_SHARE * (at - this.readAt)) this.computedAt = at;
      this.times = times ?? this.times;
      this.readAt = at;
      this.isReading = false;
    });
  }
}
