import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { native } from '../../time/natives';

const IS_WINDOWS = process.platform === 'win32';
/** A socket file of this age was left behind by a worker that was killed. */
const ABANDONED_MS = 86_400_000;

/** Prefers `/tmp`, since a test and a server need not share `TMPDIR`, and a socket's path must be short. */
export const sharedTmp = (): string => (fs.existsSync('/tmp') ? '/tmp' : os.tmpdir());
const folder = (): string => path.join(sharedTmp(), `playwright-timers-${process.getuid!()}`);

function isPrivate(directory: string): boolean {
  const stats = fs.lstatSync(directory, { throwIfNoEntry: false });
  return !!stats?.isDirectory() && stats.uid === process.getuid!() && (stats.mode & 0o077) === 0;
}

/** Where the test with this mark listens. Returns `undefined` if another user could have put a socket there. */
export function channelPath(mark: string): string | undefined {
  if (IS_WINDOWS) return `\\\\.\\pipe\\playwright-timers-${mark}`;
  return isPrivate(folder()) ? path.join(folder(), mark) : undefined;
}

function removeAbandoned(directory: string): void {
  for (const file of fs.readdirSync(directory).map((name) => path.join(directory, name))) {
    const stats = fs.lstatSync(file, { throwIfNoEntry: false });
    if (stats?.isSocket() && native.dateNow() - stats.mtimeMs > ABANDONED_MS) fs.rmSync(file, { force: true });
  }
}

/** Like `channelPath`, for the listening end: creates the folder, and throws if it is not private. */
export function prepareChannel(mark: string): string {
  if (!IS_WINDOWS && !fs.lstatSync(folder(), { throwIfNoEntry: false }))
    fs.mkdirSync(folder(), { mode: 0o700, recursive: true });
  const found = channelPath(mark);
  if (!found)
    throw new Error(
      `playwright-timers keeps its channels in ${folder()}, which must be a folder that only this user can access. Remove it.`,
    );
  if (!IS_WINDOWS) removeAbandoned(folder());
  return found;
}

/** `exec` sets this for its descendants, to the JSON of an `ExecEnvironment`. */
export const EXEC_VARIABLE = 'PLAYWRIGHT_TIMERS_EXEC';
