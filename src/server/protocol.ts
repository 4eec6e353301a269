// What a test and a server say to each other.
import type { Address } from '../driver/ledger';
import type { RunAhead, StoppedStatus } from '../driver/stopped/participant';
import type { Work } from '../driver/work';
import type { Unknown } from '../node/outside/unknowns';
import type { Supervisor } from '../node/programs';
import type { Connection, Exchange } from '../node/real-work/servers';
import type { Pace } from '../time/pace';
import type { Peer } from '../time/places';
import type { TimerReport } from '../time/timer-events';

/** The test's clock, as it is sent to a server. */
export interface Reading {
  readonly time:
    { readonly engine: 'stopped'; readonly now: number } | { readonly engine: 'running'; readonly pace: Pace };
  readonly epochOffset: number;
  readonly fixedDate: number | null;
  /** Changes whenever the date jumps. */
  readonly jumpId: string;
  /** The `exec` commands of the test's stack. */
  readonly supervisors: readonly Supervisor[];
}

/** What stays the same all through a test. */
export interface Setup {
  readonly startEpoch: number;
  readonly ioGrace: number;
  readonly keepReal: readonly (string | Pick<RegExp, 'source' | 'flags'>)[];
  /** The listed servers, to which the clock is passed on. */
  readonly urls: readonly string[];
  readonly timeless: readonly string[];
  /** The addresses of the followers. */
  readonly followers: readonly string[];
  /** In milliseconds; 0 is none. */
  readonly testTimeout: number;
}

export type ToServer =
  | { readonly type: 'setup'; readonly setup: Setup }
  /** Answers each `request`, in order. A server that is not listed gets no reading. */
  | { readonly type: 'admit'; readonly reading?: Reading }
  /** Answers each `catch up`, in order. */
  | { readonly type: 'caught up' }
  | { readonly type: 'time'; readonly reading: Reading }
  | { readonly type: 'turn'; readonly reading: Reading; readonly ahead: RunAhead | undefined };

export type ToTest =
  | { readonly type: 'hello'; readonly version: string; readonly pid: number; readonly ports: readonly number[] }
  | { readonly type: 'request'; readonly port: number; readonly isProbe: boolean }
  /** The server has something to say to an outside process. */
  | { readonly type: 'catch up'; readonly peer: Peer }
  | { readonly type: 'report'; readonly report: Report };

/** Real work that holds the test's time, or is unknown. */
export interface BusyWith extends Pick<Work, 'what' | 'peer' | 'state' | 'longestMs' | 'delayMs'> {
  readonly id: number;
  readonly address: Address | undefined;
}

/** A request that is waiting for the clock, or for work that is reported by itself. */
export interface OpenRequest extends Pick<Exchange, 'address' | 'headersSent' | 'hasArrived'> {
  /** Counts the test's requests to this process, from 1. */
  readonly id: number;
}

/** The state of a test's clock in a server, once all that was queued there has run. */
export interface Report
  extends TimerReport, Pick<StoppedStatus, 'nextTimerAt' | 'hasTimeouts' | 'keepsAlive' | 'timersSet'> {
  readonly lastDue: number;
  readonly work: readonly BusyWith[];
  /** While the clock runs by itself: what is open in the process that the clock cannot see into. */
  readonly unknowns: readonly Unknown[];
  readonly requests: readonly OpenRequest[];
  readonly connections: readonly Connection[];
  readonly bytesSent: number;
  /** Up to here, time has passed by itself, in a busy wait. */
  readonly slippedTo: number;
  /** It answers a `turn`, in which this many timers fired, the last of them at `lastAt`. */
  readonly turn?: { readonly firings: number; readonly lastAt: number } | undefined;
}

/** The answer to a probe. */
export interface ProbeAnswer {
  readonly version: string;
  readonly hasJoined: boolean;
}
