import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { orNothing } from '../../time/or-nothing';
import { readProc, statOf } from '../../node/processes';

const PLAYWRIGHT = /node_modules\/(@playwright\/[^/]+|playwright|\.bin)\/(playwright( |$)|cli\.js|lib\/)/;

/**
 * Matches a command line whose program is Node.js, and not that of a shell which has Node.js as an argument. The
 * program's path may contain spaces, so only an option or a second path ends it.
 */
const RUN_BY_NODE = /^(?:(?:(?! -\w| \.*\/).)*\/)?node[^\s/]* /;

export const isPlaywrightCommand = (command: string): boolean => RUN_BY_NODE.test(command) && PLAYWRIGHT.test(command);

function describe(pid: number): [parent: number, command: string] {
  if (process.platform === 'linux') {
    const [program = '', ...args] = readProc(`${pid}/cmdline`)?.split('\0') ?? [];
    return [Number(statOf(pid)[1]), [path.basename(program), ...args].join(' ')];
  }
  const row = orNothing(() => execFileSync('ps', ['-ww', '-o', 'ppid=,command=', '-p', String(pid)]));
  const [, parent = 0, command = ''] = /(\d+) (.*)/.exec(String(row)) ?? [];
  return [Number(parent), command];
}

/** This process's ancestors, nearest first. */
export function ancestors(pid = process.ppid): { pid: number; isPlaywright: boolean }[] {
  if (!(pid > 1)) return [];
  const [parent, command] = describe(pid);
  return [{ pid, isPlaywright: isPlaywrightCommand(command) }, ...ancestors(parent)];
}

/** The root of the git repository that a folder is in. */
export function repositoryOf(folder: string): string | undefined {
  if (existsSync(path.join(folder, '.git'))) return folder;
  return path.dirname(folder) === folder ? undefined : repositoryOf(path.dirname(folder));
}
