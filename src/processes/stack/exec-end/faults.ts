// Finds the programs under `exec` that are on real time.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { daemonsOf } from '../../../node/exec-processes';
import { allListeners, childrenOf, descendantsOf, executableOf, listenersOf, readProc } from '../../../node/processes';
import type { Hello } from '../protocol';
import { LIBRARY, NODE_NAMES, PATH_VARIABLE, warn } from './faketime';

interface ProcessTable {
  childrenOf(pid: number): number[];
  isNode(pid: number): boolean;
  listens(pid: number): boolean;
}

function treeOf(pid: number, table: ProcessTable): number[] {
  return [pid, ...table.childrenOf(pid).flatMap((child) => treeOf(child, table))];
}

/** The programs whose date matters: those that listen, and those with no Node.js process above or below them. */
function programsAmong(pids: readonly number[], table: ProcessTable, isBelowNode = false): number[] {
  return pids.flatMap((pid) => {
    const matters = table.listens(pid) || (!isBelowNode && !treeOf(pid, table).some((each) => table.isNode(each)));
    const below = programsAmong(table.childrenOf(pid), table, isBelowNode || table.isNode(pid));
    return matters ? [pid, ...below] : below;
  });
}

const WITHOUT_EXEC = 'Start it without exec, and list it in fakeClock.followers or fakeClock.timeless.';
const lacksNodeOptions = (name: string): string =>
  `${name} was started without the NODE_OPTIONS that exec has set. Pass them on to it.`;

const isNode = (pid: number): boolean => NODE_NAMES.includes(path.basename(executableOf(pid) ?? ''));

const goPrograms = new Map<string, boolean>();

/** Go reads the time from the kernel directly, so libfaketime has no effect on it. */
function isGo(pid: number): boolean {
  const file = executableOf(pid);
  if (file && !goPrograms.has(file))
    goPrograms.set(file, existsSync(file) && readFileSync(file).includes('\xff Go buildinf:', 0, 'latin1'));
  return !!file && goPrograms.get(file)!;
}

function faultOf(pid: number, library: string | undefined, joined: readonly number[]): string | undefined {
  const [name, maps] = [readProc(`${pid}/comm`)?.trim(), readProc(`${pid}/maps`)];
  if (!name || maps === '') return undefined;
  if (isNode(pid)) return joined.includes(pid) ? undefined : lacksNodeOptions(name);
  if (!library)
    return `${name} needs libfaketime, which was not found. Install it (apt-get install libfaketime), or set ${PATH_VARIABLE} to ${LIBRARY}.`;
  // The memory map of another user's process cannot be read.
  if (maps === undefined || (maps.includes(path.basename(library)) && !isGo(pid))) return undefined;
  return `${name} cannot be preloaded: it is linked statically or written in Go, or was started without LD_PRELOAD. ${WITHOUT_EXEC}`;
}

const onlyOnLinux = (name: string): string =>
  `${name} is not a Node.js program, and other programs can follow the date only on Linux. ${WITHOUT_EXEC}`;

const warnedOf = new Set<string>();

/** On other systems only Node.js follows the clock, and `ps` and `lsof` replace `/proc`. */
function findFaultsWithoutProc(root: number, command: string, joined: readonly number[]): string[] {
  if (joined.length === 0) return [onlyOnLinux(command)];
  const ps = spawnSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,stat=,comm='], { encoding: 'utf8' });
  if (ps.status !== 0)
    return [`The programs that ${command} has started cannot be checked without ps. Put it in PATH.`];
  const rows = [...ps.stdout.matchAll(/^ *(\d+) +(\d+) +[^Z ]\S* +(.*)$/gm)].map(([, pid, parent, file]) => {
    return { pid: Number(pid), parent: Number(parent), name: path.basename(file!) };
  });
  const nameOf = (pid: number): string => rows.find((row) => row.pid === pid)?.name ?? command;
  let listening: number[] = [];
  const table: ProcessTable = {
    childrenOf: (pid) => rows.filter(({ parent }) => parent === pid).map((row) => row.pid),
    isNode: (pid) => joined.includes(pid) || NODE_NAMES.includes(nameOf(pid)),
    listens: (pid) => listening.includes(pid),
  };
  const onRealTime = treeOf(root, table).filter((pid) => !joined.includes(pid));
  if (onRealTime.length === 0) return [];
  const innermost = onRealTime.filter((pid) => table.childrenOf(pid).length === 0);
  const lsof = spawnSync('lsof', ['-nP', '-t', '-a', '-iTCP', '-sTCP:LISTEN', '-p', onRealTime.join()]);
  // Without lsof, any program may be a server.
  listening = lsof.error ? innermost : (String(lsof.stdout).match(/\d+/g) ?? []).map(Number);
  const faulty = programsAmong([root], table).filter((pid) => onRealTime.includes(pid));

  // Only warn about the rest: each may be a job worker, but also a compiler, to which the date does not matter.
  for (const name of innermost.filter((pid) => !faulty.includes(pid) && !table.isNode(pid)).map(nameOf)) {
    if (!warnedOf.has(name)) warn(`${name} is on real time, since only Node.js follows the clock on this system.`);
    warnedOf.add(name);
  }
  return [...new Set(faulty.map((pid) => (table.isNode(pid) ? lacksNodeOptions : onlyOnLinux)(nameOf(pid))))];
}

/** Explains each program under `root`, or daemon, that is on real time. `joined` has the Node.js pids that follow. */
export function findFaults(
  root: number | undefined,
  { command, olderSockets }: Hello,
  library: string | undefined,
  joined: readonly number[],
): string[] {
  if (!root) return [];
  if (process.platform !== 'linux') return findFaultsWithoutProc(root, command, joined);
  const daemons = daemonsOf(process.pid);
  // The tables of sockets are slow to read, and seldom needed.
  if (![root, ...daemons].flatMap((pid) => [pid, ...descendantsOf(pid)]).some((pid) => faultOf(pid, library, joined)))
    return [];
  const all = allListeners();
  const table: ProcessTable = { childrenOf, isNode, listens: (pid) => listenersOf(pid, all, olderSockets).length > 0 };
  // We cannot know which process a daemon works for, so a daemon matters only if it listens.
  const programs = [...programsAmong([root], table), ...programsAmong(daemons, table, true)];
  return [...new Set(programs.flatMap((pid) => faultOf(pid, library, joined) ?? []))];
}
