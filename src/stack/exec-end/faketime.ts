import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { readProc } from '../../node/processes';

export const [LIBRARY, PATH_VARIABLE] = ['libfaketimeMT.so.1', 'LIBFAKETIME_PATH'];
export const NODE_NAMES = ['node', 'nodejs', path.basename(process.execPath)];

export function findLibrary(): string | undefined {
  if (process.platform !== 'linux') return undefined;
  const given = process.env[PATH_VARIABLE];
  const architectures = readdirSync('/usr/lib').filter((name) => name.includes('-linux-'));
  const folders = [...architectures.map((name) => `/usr/lib/${name}`), '/usr/lib', '/usr/lib64', '/usr/local/lib'];
  return (given ? [path.resolve(given)] : folders.map((folder) => `${folder}/faketime/${LIBRARY}`)).find(existsSync);
}

/**
 * Copies the library into the folder of one `exec`, so that its path in a process's memory map tells whose process that
 * is. Gives nothing if the copy cannot be loaded.
 *
 * Before 0.9.11, the library's `clock_nanosleep` fails with EINVAL for a deadline on the monotonic clock, which is how
 * Python sleeps. The copy then exports it under another name, so that the system's own is used.
 */
export function copyLibrary(library: string, folder: string): string | undefined {
  const bytes = readFileSync(library);
  // The table of exported names comes first in the file.
  const name = bytes.indexOf('\0clock_nanosleep\0');
  const isMended = bytes.includes('FAKETIME_DISABLE_SHM');
  if (name >= 0 && !isMended) bytes.write('_', name + 1);
  const copy = path.join(folder, path.basename(library));
  writeFileSync(copy, bytes);
  chmodSync(copy, 0o755);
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
    // Otherwise each wait on a monotonic condition variable returns at once, and an idle JVM takes a whole core.
    FAKETIME_FORCE_MONOTONIC_FIX: '0',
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

/** The shared memory that libfaketime makes for a process, which stays behind if the process is killed. */
export const sharedMemoryOf = (pid: number | string): string[] => [
  `/dev/shm/faketime_shm_${pid}`,
  `/dev/shm/sem.faketime_sem_${pid}`,
];
