import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { readProc } from '../../../node/processes';

export const [LIBRARY, PATH_VARIABLE] = ['libfaketimeMT.so.1', 'LIBFAKETIME_PATH'];
export const NODE_NAMES = ['node', 'nodejs', path.basename(process.execPath)];

export function findLibrary(): string | undefined {
  if (process.platform !== 'linux') return undefined;
  const given = process.env[PATH_VARIABLE];
  const architectures = readdirSync('/usr/lib').filter((name) => name.includes('-linux-'));
  const folders = [...architectures.map((name) => `/usr/lib/${name}`), '/usr/lib', '/usr/lib64', '/usr/local/lib'];
  return (given ? [path.resolve(given)] : folders.map((folder) => `${folder}/faketime/${LIBRARY}`)).find(existsSync);
}

/** The library has no version string, so a release is known by an environment variable that it was the first to read. */
const NEW_IN = { '0.9.8': 'FAKETIME_DONT_FAKE_MONOTONIC', '0.9.11': 'FAKETIME_DISABLE_SHM' };

/** Returns `.dynstr`, the table of imported and exported names, of a 64-bit little-endian ELF file. */
function symbolNamesIn(file: Buffer): Buffer | undefined {
  if (file.length < 64 || file.toString('latin1', 0, 6) !== '\x7fELF\x02\x01') return undefined;
  const numberAt = (offset: number): number => Number(file.readBigUInt64LE(offset));
  // The section headers, of 64 bytes each, end the file. `.dynstr` is the first section of type 3, a string table.
  for (let header = numberAt(0x28); header > 0 && header + 64 <= file.length; header += 64)
    if (file.readUInt32LE(header + 4) === 3)
      return file.subarray(numberAt(header + 24)).subarray(0, numberAt(header + 32));
  return undefined;
}

/**
 * From 0.9.8 to 0.9.10, the library's `clock_nanosleep` fails with EINVAL for a deadline on the monotonic clock, which
 * is how Python sleeps. This renames the export, so that the system's function is used.
 */
function hideSleep(symbolNames: Buffer): void {
  const index = symbolNames.indexOf('\0clock_nanosleep\0');
  if (index >= 0) symbolNames.write('_', index + 1);
}

/**
 * Does what `FAKETIME_DISABLE_SHM` does from 0.9.11: given an invalid name for its semaphore, the library goes without
 * shared memory, which a date file does not need. That memory is named after a pid and outlives a killed process, and a
 * program that changes its user does not start if the name for its own pid is taken.
 */
function disableSharedMemory(file: Buffer): void {
  const index = file.indexOf('/faketime_sem_%ld\0');
  if (index >= 0) file.write('/faketime/', index);
}

/** Changes a release before 0.9.11 to behave as the later ones do. Returns false for an unknown build. */
function mend(file: Buffer): boolean {
  if (file.includes(NEW_IN['0.9.11'])) return true;
  const symbolNames = file.includes(NEW_IN['0.9.8']) ? symbolNamesIn(file) : undefined;
  if (!symbolNames) return false;
  hideSleep(symbolNames);
  disableSharedMemory(file);
  return true;
}

export const warn = (text: string): void => console.error(`playwright-timers exec: ${text}`);

/**
 * Copies the library into the folder of one `exec`, so that the path in a process's memory map shows which `exec` the
 * process belongs to. Returns the path to preload.
 */
export function copyLibrary(library: string, folder: string): string {
  const [file, copy] = [readFileSync(library), path.join(folder, path.basename(library))];
  const risk = "Before libfaketime 0.9.11, sleeps such as Python's time.sleep() then fail.";
  if (!mend(file)) warn(`${library} is not a known build of libfaketime, so it is used unchanged. ${risk}`);
  writeFileSync(copy, file);
  chmodSync(copy, 0o755);
  const { stderr } = spawnSync('sh', ['-c', ':'], { env: { PATH: process.env.PATH, LD_PRELOAD: copy } });
  if (stderr?.length === 0) return copy;
  warn(
    `a copy of ${library} cannot be loaded from ${folder} (is it mounted noexec?), so the original is used. ${risk}`,
  );
  return library;
}

/** The variables that make a program read its date from the file. Node.js is left out, since it has our preload. */
export function environmentFor(library: string, dateFile: string): Record<string, string> {
  // An allocator such as jemalloc reads the clock while libfaketime starts, so glibc's allocator must come first.
  const libc = /\/libc\.so\.6$/m.test(readProc('self/maps') ?? '') ? 'libc.so.6' : undefined;
  return {
    LD_PRELOAD: [library, process.env.LD_PRELOAD, libc].filter(Boolean).join(':'),
    FAKETIME_TIMESTAMP_FILE: dateFile,
    FAKETIME_FMT: '%s',
    FAKETIME_NO_CACHE: '1',
    FAKETIME_DISABLE_SHM: '1',
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
    // Otherwise each wait on a monotonic condition variable returns at once, and an idle JVM takes a whole core.
    FAKETIME_FORCE_MONOTONIC_FIX: '0',
    NO_FAKE_STAT: '1',
    FAKETIME_SKIP_CMDS: NODE_NAMES.join(),
  };
}

/**
 * A library that could not be mended creates shared memory, named after the first process that loads it. If that
 * process changes user, as `setpriv` does, it can neither open nor recreate the memory. So a shell creates the memory
 * first. Returns its variable, if there is any.
 */
export function makeSharedMemory(environment: Record<string, string>): Record<string, string> {
  const { stdout } = spawnSync('sh', ['-c', 'printf %s "$FAKETIME_SHARED"; kill -KILL $$'], {
    env: { PATH: process.env.PATH, ...environment },
  });
  return stdout?.length ? { FAKETIME_SHARED: String(stdout) } : {};
}

/** The files of libfaketime's shared memory for a process. They stay behind if the process is killed. */
export const sharedMemoryOf = (pid: number | string): string[] => [
  `/dev/shm/faketime_shm_${pid}`,
  `/dev/shm/sem.faketime_sem_${pid}`,
];
