import type { Socket } from 'node:net';
import type { WorkBook } from '../../driver/ledger';
import type { Programs } from '../programs';

/** What the trackers of Node's real work share. */
export interface Tracking {
  readonly ledger: WorkBook;
  /** Whether a server on the clock is at the other end of a connection. `path` is that of a Unix socket. */
  readonly leadsToClock: (client: Pick<Socket, 'localPort' | 'remotePort'>, path?: string) => boolean;
  /** A server in this process has read from a socket. */
  readonly onServerSocket: (socket: Socket) => void;
  /** For how long a request holds an advance that began after it. */
  readonly requestsHoldAdvancesMs: number;
  readonly programs: Programs;
  /** Has the state of all work found again. */
  readonly recheck: () => void;
  readonly now: () => number;
  readonly ioGrace: () => number;
  /** Whether a file's calls stay on real time by the user's wish. */
  readonly keepsReal: (file: string) => boolean;
}

/** Hears of async resources from the one hook that all trackers share. */
export interface ResourceListener {
  onInit?(id: number, type: string, resource: object): void;
  onCallback?(id: number): void;
  /** Whether it needs to hear of the callback of a real timer. */
  awaitsTimer?(): boolean;
}
