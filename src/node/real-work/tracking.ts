import type { WorkBook } from '../../driver/ledger';
import type { LocalServers } from './local-servers';

/** What the trackers of Node's real work share. */
export interface Tracking {
  readonly ledger: WorkBook;
  readonly servers: LocalServers;
  /** Virtual milliseconds. */
  readonly now: () => number;
  readonly ioGrace: () => number;
  /** Whether a file's calls stay on real time by the user's wish. */
  readonly keepsReal: (file: string) => boolean;
}

/** Hears of async resources from the one hook that all trackers share. */
export interface ResourceListener {
  onInit(id: number, type: string, resource: object): void;
  onCallback?(id: number): void;
}
