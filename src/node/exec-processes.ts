// Finds the processes that one `playwright-timers exec` has started, on Linux.
import { allPids, descendantsOf, readProc, statOf } from './processes';

export const folderPrefixOf = (execPid: number): string => `playwright-timers-date-${execPid}-`;

/** Fields of `statOf`. */
const [STATE, PARENT, START_TIME] = [0, 1, 19];

/** For each `exec`, whether it started each running process. Finding out is costly, and the answer never changes. */
const answers = new Map<number, Map<number, boolean>>();

/**
 * A process has the folder of its `exec` in its environment. If it has overwritten its environment with a title, as
 * Redis does, its memory map still shows that folder's libfaketime. Returns `undefined` if it is too early to tell.
 */
function isStartedBy(execPid: number, pid: number): boolean | undefined {
  const startOf = (each: number): number => Number(statOf(each)[START_TIME] ?? 0);
  if (startOf(pid) < startOf(execPid) || statOf(pid)[STATE] === 'Z') return false;
  const [environment, prefix] = [readProc(`${pid}/environ`), folderPrefixOf(execPid)];
  if (environment?.includes(prefix) || readProc(`${pid}/maps`)?.includes(prefix)) return true;
  // The environment is empty for a moment while a program loads.
  return environment === '' ? undefined : false;
}

/** The running processes that an `exec` has started, whichever parent they have now. */
function startedBy(execPid: number): number[] {
  const [pids, known] = [allPids(), answers.get(execPid) ?? new Map<number, boolean>()];
  answers.set(execPid, known);
  for (const pid of pids) {
    const answer = known.has(pid) ? undefined : isStartedBy(execPid, pid);
    if (answer !== undefined) known.set(pid, answer);
  }
  // A pid may be used again after its process has ended.
  if (known.size > pids.length) for (const pid of known.keys()) if (!pids.includes(pid)) known.delete(pid);
  return pids.filter((pid) => known.get(pid));
}

/** The processes of an `exec` that have detached from their parent. Their own children are not listed. */
export function daemonsOf(execPid: number, descendants = descendantsOf(execPid)): number[] {
  const own = startedBy(execPid);
  return own.filter((pid) => !descendants.includes(pid) && !own.includes(Number(statOf(pid)[PARENT])));
}

/** All processes of an `exec`: its descendants, its daemons and the daemons' descendants. */
export function processesUnder(execPid: number): number[] {
  const descendants = descendantsOf(execPid);
  return [...descendants, ...daemonsOf(execPid, descendants).flatMap((pid) => [pid, ...descendantsOf(pid)])];
}
