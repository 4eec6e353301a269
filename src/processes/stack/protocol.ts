// The messages between `exec`, tests, and the Node.js processes under `exec`.
import type { Supervisor } from '../../node/programs';

export const EXEC_PREFIX = 'exec-';

/** While a test with `stack` runs, its worker keeps this file in the channels' folder, so that a new `exec` waits. */
export const flagFileOf = (workerPid: number): string => `wants-${workerPid}`;

/** What `exec` passes to its descendants in `EXEC_VARIABLE`. */
export interface ExecEnvironment {
  readonly socket: string;
  readonly dateFile: string;
}

export interface Hello extends Supervisor {
  readonly type: 'hello';
  readonly version: string;
  /** The program's name, for error messages. */
  readonly command: string;
  /** The ancestors of `exec` that are below `starter`, nearest first. */
  readonly ancestors: readonly number[];
  /** The Playwright runner or worker that started `exec`, if any. */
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
  /** To a Node.js process: the name of a test's channel. */
  | { readonly type: 'join'; readonly channel: string };

export type ToExec =
  /** From a test, which then controls the clock until it closes the connection. */
  | { readonly type: 'claim'; readonly worker: number }
  | { readonly type: 'start'; readonly channel: string }
  | { readonly type: 'check' }
  /** From a Node.js thread under `exec`. */
  | { readonly type: 'process'; readonly pid: number };
