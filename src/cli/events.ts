// What the reporter in Playwright's process tells the command, as lines of JSON.
import type { Delay } from './race-plan';

export const EVENTS_FD = 3;

/** One test, as it ended in one run. */
export interface Result {
  readonly id: string;
  /** It is the same for each repeat. */
  readonly key: string;
  readonly repeat: number;
  /** For a failure in a run of `races`. */
  readonly delays?: readonly Delay[] | undefined;
  /** With the titles of its groups. */
  readonly title: string;
  readonly file: string;
  readonly line: number;
  readonly project: string;
  readonly status: 'passed' | 'failed' | 'timedOut' | 'skipped' | 'interrupted';
  readonly ms: number;
  /** Its first error. */
  readonly error: string | undefined;
  readonly annotations: readonly { readonly type: string; readonly description?: string }[];
}

export type RunEvent =
  | { readonly type: 'begin'; readonly total: number }
  | { readonly type: 'result'; readonly result: Result }
  | { readonly type: 'error'; readonly message: string }
  | { readonly type: 'end'; readonly status: string };
