// Finds the processes that one `playwright-timers exec` has started, on Linux.
import { readdirSync } from 'node:fs';
import { descendantsOf, readProc, statOf } from './processes';

/** How the name of the folder of the `exec` with this pid begins. */
export const folderPrefixOf = (execPid: number): string => `playwright-timers-date-${execPid}-`;

/** Fields of `statOf`. */
const [PARENT, START_TIME] = [1, 19];

/** For each `exec`, whether each running process is one of its own. Finding out is costly, and the answer stays. */
const answers = new Map<number, Map<number, boolean>>();

/**
 * A process names the folder of its `exec` in its environment. One that has overwritten that with a title, as Redis
 * does, still has the folder's copy of libfaketime in its memory map. Gives nothing if it is too early to tell.
 */
function isStartedBy(execPid: number, pid: number): boolean | undefined {
  const startOf = (each: number): number => Number(statOf(each)[START_TIME] ?? 0);
  if (startOf(pid) < startOf(execPid)) return false;
  const [environment, prefix] = [readProc(`${pid}/environ`), folderPrefixOf(execPid)];
  if (environment?.includes(prefix) || readProc(`${pid}/maps`)?.includes(prefix)) return true;
  // The environment is empty for a moment while a program loads.
  return environment === '' ? undefined : false;
}

function runningPids(): number[] {
  try {
    return process.platform === 'linux' ? readdirSync('/proc').map(Number).filter(Boolean) : [];
  } catch {
    return [];
  }
}

/** The processes of an `exec` that have left their parent, without their children. */
export function daemonsOf(execPid: number): number[] {
  const [before, now] = [answers.get(execPid), new Map<number, boolean>()];
  for (const pid of runningPids()) {
    const answer = before?.get(pid) ?? isStartedBy(execPid, pid);
    if (answer !== undefined) now.set(pid, answer);
  }
  answers.set(execPid, now);
  const own = [...now.keys()].filter((pid) => now.get(pid));
  const descendants = descendantsOf(execPid);
  return own.filter((pid) => !descendants.includes(pid) && !own.includes(Number(statOf(pid)[PARENT])));
}

/** All processes of an `exec`: its descendants, its daemons and theirs. */
export const processesUnder = (execPid: number): number[] => [
  ...descendantsOf(execPid),
  ...daemonsOf(execPid).flatMap((pid) => [pid, ...descendantsOf(pid)]),
];
