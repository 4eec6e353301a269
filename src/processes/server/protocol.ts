// The messages between a test and a server.
import type { Address } from '../../driver/ledger';
import type { RunAhead, StoppedStatus } from '../../driver/stopped/participant';
import type { Work } from '../../driver/work';
import type { Unknown } from '../../node/external/unknowns';
import type { Supervisor } from '../../node/programs';
import type { SocketEnds, Exchange } from '../../node/real-work/servers';
import type { ClockOffset } from '../../time/running-clock';
import type { Peer } from '../../time/places';
import type { TimerReport } from '../../time/timer-events';

/** The test's clock, as it is sent to a server. */
export interface ServerTime {
  readonly time:
    { readonly engine: 'stopped'; readonly now: number } | { readonly engine: 'running'; readonly offset: ClockOffset };
  readonly epochOffset: number;
  readonly fixedDate: number | null;
  /** Changes whenever the date jumps. */
  readonly jumpId: string;
  /** The `exec` commands of the test's stack. */
  readonly supervisors: readonly Supervisor[];
}

/** The settings that stay the same throughout a test. */
export interface ServerSetup {
  readonly startEpoch: number;
  readonly ioGrace: number;
  readonly keepReal: readonly (string | Pick<RegExp, 'source' | 'flags'>)[];
  /** The URLs in `fakeClock.server`. The server marks its own requests to them. */
  readonly urls: readonly string[];
  readonly timeless: readonly string[];
  /** The addresses of the followers. */
  readonly followers: readonly string[];
  /** In milliseconds. 0 means no timeout. */
  readonly testTimeout: number;
}

export type ToServer =
  | { readonly type: 'setup'; readonly setup: ServerSetup }
  /** Answers each `request`, in order. A server that is not listed gets no reading. */
  | { readonly type: 'admit'; readonly reading?: ServerTime }
  /** Answers each `catch up`, in order. */
  | { readonly type: 'caught up' }
  | { readonly type: 'time'; readonly reading: ServerTime }
  | { readonly type: 'turn'; readonly reading: ServerTime; readonly ahead: RunAhead | undefined };

export type ToTest =
  | { readonly type: 'hello'; readonly version: string; readonly pid: number; readonly ports: readonly number[] }
  | { readonly type: 'request'; readonly port: number; readonly isProbe: boolean }
  /** The server wants to contact an external service or a follower. */
  | { readonly type: 'catch up'; readonly peer: Peer }
  | { readonly type: 'report'; readonly report: ServerReport };

/** Real work in the server that holds the test's time, or that the clock cannot control. */
export interface ReportedWork extends Pick<Work, 'what' | 'peer' | 'state' | 'longestMs' | 'delayMs'> {
  readonly id: number;
  readonly address: Address | undefined;
}

/** A request that is waiting for the clock, or for work that is reported separately. */
export interface OpenRequest extends Pick<Exchange, 'address' | 'headersSent' | 'hasArrived'> {
  /** Counts the test's requests to this process, from 1. */
  readonly id: number;
}

/** The state of a test's clock in a server, after all queued callbacks have run. */
export interface ServerReport
  extends TimerReport, Pick<StoppedStatus, 'nextTimerAt' | 'hasTimeouts' | 'keepsAlive' | 'timersSet'> {
  readonly lastDue: number;
  readonly work: readonly ReportedWork[];
  /** Things in the process that the clock cannot control, and that forbid a jump. Only a `turn` reports them. */
  readonly unknowns: readonly Unknown[];
  readonly requests: readonly OpenRequest[];
  readonly connections: readonly SocketEnds[];
  readonly bytesSent: number;
  /** How far the server has advanced time by itself, to get past a busy wait. */
  readonly advancedTo: number;
  /** Present in the answer to a `turn`: how many timers fired, and when the last of them did. */
  readonly turn?: { readonly firings: number; readonly lastAt: number } | undefined;
}

export interface ProbeAnswer {
  readonly version: string;
  readonly hasJoined: boolean;
}
