// Finds the processes that one `playwright-timers exec` has started, on Linux.
import { allPids, descendantsOf, readProc, statOf } from './processes';

/** How the name of the folder of the `exec` with this pid begins. */
export const folderPrefixOf = (execPid: number): string => `playwright-timers-date-${execPid}-`;

/** Fields of `statOf`. */
const [STATE, PARENT, START_TIME] = [0, 1, 19];

/** For each `exec`, whether each running process is one of its own. Finding out is costly, and the answer stays. */
const answers = new Map<number, Map<number, boolean>>();

/**
 * A process names the folder of its `exec` in its environment. One that has overwritten that with a title, as Redis
 * does, still has the folder's copy of libfaketime in its memory map. Gives nothing if it is too early to tell.
 */
function isStartedBy(execPid: number, pid: number): boolean | undefined {
  const startOf = (each: number): number => Number(statOf(each)[START_TIME] ?? 0);
  if (startOf(pid) < startOf(execPid) || statOf(pid)[STATE] === 'Z') return false;
  const [environment, prefix] = [readProc(`${pid}/environ`), folderPrefixOf(execPid)];
  if (environment?.includes(prefix) || readProc(`${pid}/maps`)?.includes(prefix)) return true;
  // The environment is empty for a moment while a program loads.
  return environment === '' ? undefined : false;
}

/** The running processes that an `exec` has started, wherever they are now. */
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

/** The processes of an `exec` that have left their parent, without their children. */
export function daemonsOf(execPid: number, descendants = descendantsOf(execPid)): number[] {
  const own = startedBy(execPid);
  return own.filter((pid) => !descendants.includes(pid) && !own.includes(Number(statOf(pid)[PARENT])));
}

/** All processes of an `exec`: its descendants, its daemons and theirs. */
export function processesUnder(execPid: number): number[] {
  const descendants = descendantsOf(execPid);
  return [...descendants, ...daemonsOf(execPid, descendants).flatMap((pid) => [pid, ...descendantsOf(pid)])];
}
