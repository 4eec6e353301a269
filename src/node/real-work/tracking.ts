import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Entry, WorkRegistry } from '../../driver/ledger';
import { LIMITS } from '../../time/limits';
import type { Programs } from '../programs';

export interface Tracking {
  readonly ledger: WorkRegistry;
  /** Whether a server on the clock is at the other end of a connection. `path` is that of a Unix socket. */
  readonly leadsToClock: (client: Pick<Socket, 'localPort' | 'remotePort'>, path?: string) => boolean;
  /** Called when a server in this process has read from a socket. */
  readonly onServerSocket: (socket: Socket) => void;
  /** How long a request may delay an advance that began after the request. */
  readonly requestsHoldAdvancesMs: number;
  readonly programs: Programs;
  /** Makes the driver check the state of all work again. */
  readonly recheck: () => void;
  readonly now: () => number;
  readonly ioGrace: () => number;
  /** Whether the `keepReal` option covers a file. */
  readonly keepsReal: (file: string) => boolean;
}

/** Receives the events of the one async hook that all trackers share. */
export interface ResourceListener {
  onInit?(id: number, type: string, resource: object): void;
  onCallback?(id: number): void;
  /** Whether it needs `onCallback` for a real timer. */
  awaitsTimer?(): boolean;
}

/** Returns an `onCallback` that ends the work of the resource that has called back. `inFlight` has the work by async id. */
export function endOnCallback(ledger: WorkRegistry, inFlight: Map<number, Entry>): (id: number) => void {
  return (id) => {
    if (inFlight.size === 0) return;
    ledger.end(inFlight.get(id));
    inFlight.delete(id);
  };
}

type Connection = EventEmitter & { readonly destroyed: boolean };

/** Holds time until a socket or an HTTP/2 session emits `event`, or is destroyed. */
export function holdUntilEvent(tracking: Tracking, what: string, socket: Connection, event: string): void {
  const longestMs = LIMITS.gracesPerChain * tracking.ioGrace();
  const work = tracking.ledger.begin({ what, longestMs, check: () => (socket.destroyed ? 'over' : 'busy') });
  socket.once(event, () => tracking.ledger.end(work));
}
