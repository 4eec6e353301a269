import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { readProc, statOf } from '../node/processes';

const PLAYWRIGHT = /node_modules\/(@playwright\/[^/]+|playwright|\.bin)\/(playwright( |$)|cli\.js|lib\/)/;

export interface Ancestor {
  readonly pid: number;
  readonly isPlaywright: boolean;
}

function describe(pid: number): [parent: number, command: string] {
  if (process.platform === 'linux')
    return [Number(statOf(pid)[1]), readProc(`${pid}/cmdline`)?.replaceAll('\0', ' ') ?? ''];
  try {
    const [, parent, command = ''] =
      /(\d+) (.*)/.exec(String(execFileSync('ps', ['-o', 'ppid=,command=', '-p', String(pid)]))) ?? [];
    return [Number(parent), command];
  } catch {
    return [0, ''];
  }
}

/** The processes above this one, nearest first. */
export function ancestors(pid = process.ppid): Ancestor[] {
  if (!(pid > 1)) return [];
  const [parent, command] = describe(pid);
  // A shell that runs Playwright names it too, but has no part in the run.
  return [{ pid, isPlaywright: /^\S*node\S* /.test(command) && PLAYWRIGHT.test(command) }, ...ancestors(parent)];
}

/** The root of the git repository that a folder is in. */
export function repositoryOf(folder: string): string | undefined {
  if (existsSync(path.join(folder, '.git'))) return folder;
  return path.dirname(folder) === folder ? undefined : repositoryOf(path.dirname(folder));
}
