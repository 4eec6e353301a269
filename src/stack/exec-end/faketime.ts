import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { allListeners, childrenOf, descendantsOf, executableOf, listenersOf, readProc } from '../../node/processes';

const [LIBRARY, PATH_VARIABLE] = ['libfaketimeMT.so.1', 'LIBFAKETIME_PATH'];
const NODE_NAMES = ['node', 'nodejs', path.basename(process.execPath)];

export function findLibrary(): string | undefined {
  if (process.platform !== 'linux') return undefined;
  const given = process.env[PATH_VARIABLE];
  const architectures = readdirSync('/usr/lib').filter((name) => name.includes('-linux-'));
  const folders = [...architectures.map((name) => `/usr/lib/${name}`), '/usr/lib', '/usr/lib64', '/usr/local/lib'];
  return (given ? [path.resolve(given)] : folders.map((folder) => `${folder}/faketime/${LIBRARY}`)).find(existsSync);
}

/**
 * Before 0.9.11, the library's `clock_nanosleep` fails with EINVAL for a deadline on the monotonic clock, which is how
 * Python sleeps. Gives a copy that exports it under another name, so that the system's own is used.
 */
export function copyWithRealSleep(library: string, folder: string): string | undefined {
  const bytes = readFileSync(library);
  // The table of exported names comes first in the file.
  const name = bytes.indexOf('\0clock_nanosleep\0');
  const isMended = bytes.includes('FAKETIME_DISABLE_SHM');
  if (name < 0 || isMended) return undefined;
  bytes.write('_', name + 1);
  const copy = path.join(folder, path.basename(library));
  writeFileSync(copy, bytes, { mode: 0o755 });
  // The folder may be mounted with noexec.
  return spawnSync('sh', ['-c', ':'], { env: { PATH: process.env.PATH, LD_PRELOAD: copy } }).stderr?.length === 0
    ? copy
    : undefined;
}

/** What has a program read its date from the file. Node.js follows the clock by its own preload. */
export function environmentFor(library: string, dateFile: string): Record<string, string> {
  // An allocator such as jemalloc reads the clock while libfaketime starts, so that of glibc must come first.
  const libc = /\/libc\.so\.6$/m.test(readProc('self/maps') ?? '') ? 'libc.so.6' : undefined;
  return {
    LD_PRELOAD: [library, process.env.LD_PRELOAD, libc].filter(Boolean).join(':'),
    FAKETIME_TIMESTAMP_FILE: dateFile,
    FAKETIME_FMT: '%s',
    FAKETIME_NO_CACHE: '1',
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
    NO_FAKE_STAT: '1',
    FAKETIME_SKIP_CMDS: NODE_NAMES.join(),
  };
}

/**
 * libfaketime makes shared memory that is named after the first process to load it. If that then becomes another user,
 * as `setpriv` does, it can neither open it nor make another. So a shell makes it first. Gives the variable that names it.
 */
export function makeSharedMemory(environment: Record<string, string>): Record<string, string> {
  const { stdout } = spawnSync('sh', ['-c', 'printf %s "$FAKETIME_SHARED"; kill -KILL $$'], {
    env: { PATH: process.env.PATH, ...environment },
  });
  return stdout?.length ? { FAKETIME_SHARED: String(stdout) } : {};
}

/** A program that is killed leaves its own behind too. */
export function removeSharedMemory(shared: string | undefined, programPid: number | undefined): void {
  for (const pid of [/\d+/.exec(shared ?? '')?.[0], programPid].filter(Boolean)) {
    for (const name of [`sem.faketime_sem_${pid}`, `faketime_shm_${pid}`]) rmSync(`/dev/shm/${name}`, { force: true });
  }
}

const isNode = (pid: number): boolean => NODE_NAMES.includes(path.basename(executableOf(pid) ?? ''));

const goPrograms = new Map<string, boolean>();

/** Go asks the kernel for the time, and never the library. */
function isGo(pid: number): boolean {
  const file = executableOf(pid);
  if (file && !goPrograms.has(file))
    goPrograms.set(file, existsSync(file) && readFileSync(file).includes('\xff Go buildinf:', 0, 'latin1'));
  return !!file && goPrograms.get(file)!;
}

/** The programs whose date matters: those that listen, and those that neither serve a process of Node.js nor start one. */
function programsAmong(pids: readonly number[], listens: (pid: number) => boolean, isBelowNode = false): number[] {
  return pids.flatMap((child) => {
    const matters = listens(child) || (!isBelowNode && ![child, ...descendantsOf(child)].some(isNode));
    return [...(matters ? [child] : []), ...programsAmong(childrenOf(child), listens, isBelowNode || isNode(child))];
  });
}

function faultOf(pid: number, library: string | undefined, joined: readonly number[]): string | undefined {
  const [name, maps] = [readProc(`${pid}/comm`)?.trim(), readProc(`${pid}/maps`)];
  if (!name || maps === '') return undefined;
  if (isNode(pid))
    return joined.includes(pid)
      ? undefined
      : `${name} was started without the NODE_OPTIONS that exec has set. Pass them on to it.`;
  if (!library) {
    return `${name} needs libfaketime, which was not found. Install it (apt-get install libfaketime), or set ${PATH_VARIABLE} to ${LIBRARY}.`;
  }
  // Another user's process cannot be looked into.
  if (maps === undefined || (maps.includes(path.basename(library)) && !isGo(pid))) return undefined;
  return (
    `${name} cannot be preloaded: it is linked statically or written in Go, or was started without LD_PRELOAD. ` +
    'Start it without exec, and list it in fakeClock.followers or fakeClock.timeless.'
  );
}

/** Says which of the programs from `root` down are on real time, and why. `joined` are those of Node.js that follow. */
export function findFaults(
  root: number | undefined,
  command: string,
  library: string | undefined,
  joined: readonly number[],
  olderSockets: readonly string[],
): string[] {
  if (process.platform !== 'linux' && joined.length === 0)
    return [
      `${command} is no Node.js program, and others can follow the date only on Linux. List it in fakeClock.followers.`,
    ];
  // The tables of sockets are slow to read, and seldom needed.
  if (!root || ![root, ...descendantsOf(root)].some((pid) => faultOf(pid, library, joined))) return [];
  const all = allListeners();
  const programs = programsAmong([root], (pid) => listenersOf(pid, all, olderSockets).length > 0);
  return [...new Set(programs.flatMap((pid) => faultOf(pid, library, joined) ?? []))];
}
