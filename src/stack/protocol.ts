// What `exec` says to tests, and to the Node.js processes below it.
import type { Supervisor } from '../node/programs';

/** The name of each socket of an `exec` begins with this. */
export const EXEC_PREFIX = 'exec-';

/** While a test with `stack` runs, its worker has a file of this name in the folder of the channels. */
export const noticeOf = (workerPid: number): string => `wants-${workerPid}`;

/** What `exec` tells the processes below it, in their environment. */
export interface ExecEnvironment {
  readonly socket: string;
  readonly dateFile: string;
}

export interface Hello extends Supervisor {
  readonly type: 'hello';
  readonly version: string;
  /** For messages. */
  readonly command: string;
  /** The processes above it, nearest first, up to one of Playwright's. */
  readonly ancestors: readonly number[];
  /** The runner or worker of Playwright's that has started it, if one has. */
  readonly starter: number | undefined;
  readonly repository: string | undefined;
  readonly dateFile: string;
}

export type FromExec =
  | Hello
  /** Answers a `claim`. `processes` has a pid for each thread of Node.js that will join. */
  | { readonly type: 'claimed'; readonly processes: readonly number[] }
  | { readonly type: 'refused' }
  /** Answers a `check`. */
  | { readonly type: 'faults'; readonly faults: readonly string[] }
  /** To a process of Node.js: the name of a test's channel. */
  | { readonly type: 'join'; readonly channel: string };

export type ToExec =
  /** From a test. It has the clock until it closes the connection. */
  | { readonly type: 'claim'; readonly worker: number }
  | { readonly type: 'start'; readonly channel: string }
  | { readonly type: 'check' }
  /** From a thread of Node.js below it. */
  | { readonly type: 'process'; readonly pid: number };
