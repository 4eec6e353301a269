// Reads about other processes from Linux's `/proc`. On other systems each function returns an empty result.
// Any read can fail, because a process may end at any moment or belong to another user.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import type { Peer } from '../time/places';
import { orNothing } from '../time/or-nothing';

export const readProc = (file: string): string | undefined => orNothing(() => readFileSync(`/proc/${file}`, 'latin1'));

export const executableOf = (pid: number): string | undefined => orNothing(() => readlinkSync(`/proc/${pid}/exe`));

export const allPids = (): number[] =>
  process.platform === 'linux' ? (orNothing(() => readdirSync('/proc')) ?? []).map(Number).filter(Boolean) : [];

const threadsOf = (pid: number): string[] => orNothing(() => readdirSync(`/proc/${pid}/task`)) ?? [];

/** The fields of `stat` after the name: the state, the parent, and so on. */
export const statOf = (path: number | string): string[] =>
  readProc(`${path}/stat`)
    ?.replace(/^.*\) /s, '')
    .split(' ') ?? [];

export function childrenOf(pid: number): number[] {
  return threadsOf(pid).flatMap(
    (thread) => readProc(`${pid}/task/${thread}/children`)?.match(/\d+/g)?.map(Number) ?? [],
  );
}

export const descendantsOf = (pid: number): number[] =>
  childrenOf(pid).flatMap((child) => [child, ...descendantsOf(child)]);

/** Whether one of its threads is using a processor or a disk, or is about to. */
export const isWorking = (pid: number): boolean =>
  threadsOf(pid).some((thread) => /^[RD]$/.test(statOf(`${pid}/task/${thread}`)[0] ?? ''));

interface ListeningSocket {
  readonly place: Peer;
  readonly inode: string;
  readonly uid: string | undefined;
}

export function allListeners(): ListeningSocket[] {
  const rows = (table: string): string[][] =>
    (readProc(`net/${table}`) ?? '').split('\n').map((line) => line.trim().split(/\s+/));
  const [LISTENING, ACCEPTING] = ['0A', '00010000'];
  const placeOf = (hexAddress: string): Peer => `localhost:${Number.parseInt(hexAddress.split(':')[1]!, 16)}`;
  const tcp = [...rows('tcp'), ...rows('tcp6')].filter((row) => row[3] === LISTENING);
  const unix = rows('unix').filter((row) => row[3] === ACCEPTING && row[7]);
  return [
    ...tcp.map((row) => ({ place: placeOf(row[1]!), inode: row[9]!, uid: row[7] })),
    ...unix.map((row) => ({ place: row[7]!, inode: row[6]!, uid: undefined })),
  ];
}

/**
 * The sockets on which a process listens. The open files of another user's process cannot be read, so for such a
 * process this returns all of that user's sockets except the `older` ones.
 */
export function listenersOf(pid: number, all: readonly ListeningSocket[], older: readonly string[]): ListeningSocket[] {
  const links = orNothing(() => readdirSync(`/proc/${pid}/fd`))?.map((fd) =>
    orNothing(() => readlinkSync(`/proc/${pid}/fd/${fd}`)),
  );
  if (links?.some(Boolean)) return all.filter(({ inode }) => links.includes(`socket:[${inode}]`));
  const uid = /^Uid:\s+(\d+)/m.exec(readProc(`${pid}/status`) ?? '')?.[1];
  return uid === undefined || Number(uid) === process.getuid?.()
    ? []
    : all.filter((each) => each.uid === uid && !older.includes(each.inode));
}
