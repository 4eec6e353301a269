// What passes between a command and the Playwright process that it runs.
import { writeSync } from 'node:fs';
import type { WebServer } from '../playwright/web-servers';
import type { TimeUse } from '../time/real-waits';
import type { LateRequest } from '../time/draws';

/** The runner writes each `RunEvent` to this pipe, as a line of JSON. */
export const EVENTS_FD = 3;
/** The command writes to this pipe to stop the run. On Windows, a signal would end the runner before its teardown. */
export const STOP_FD = 4;

/** One test, as it ended in one run. */
export interface Result extends Partial<TimeUse> {
  readonly id: string;
  /** Unlike `id`, the key is the same for each repeat of a test. */
  readonly key: string;
  readonly repeat: number;
  /** The delays that applied, if the test failed in a run of `races`. */
  readonly delays?: readonly LateRequest[] | undefined;
  /** Includes the titles of the test's groups. */
  readonly title: string;
  readonly file: string;
  readonly line: number;
  /** If false, a helper has declared the test, and `line` is in the helper's file. */
  readonly isDeclaredInFile: boolean;
  readonly project: string;
  /** Whether its project is the set-up or the teardown of another. */
  readonly isDependency: boolean;
  readonly status: 'passed' | 'failed' | 'timedOut' | 'skipped' | 'interrupted';
  /** Whether Playwright accepts that status. For `test.fail()` it accepts only `failed`. */
  readonly isExpected: boolean;
  readonly ms: number;
  readonly error: string | undefined;
}

export type ListedTest = Pick<Result, 'id' | 'key'>;

/** An error outside any test: in a worker fixture's teardown or `globalTeardown`, for example. */
export interface RunError {
  readonly message: string;
  /** The file and line at which it was thrown, or `''` if Playwright does not know. */
  readonly place: string;
}

export type RunEvent =
  | { readonly type: 'begin'; readonly tests: readonly ListedTest[]; readonly webServers: readonly WebServer[] }
  | { readonly type: 'result'; readonly result: Result }
  | { readonly type: 'error'; readonly error: RunError }
  | { readonly type: 'server stopped'; readonly group: number }
  | { readonly type: 'end'; readonly status: string };

export function send(event: RunEvent): void {
  const bytes = Buffer.from(`${JSON.stringify(event)}\n`);
  try {
    for (let written = 0; written < bytes.length;) written += writeSync(EVENTS_FD, bytes, written);
  } catch (error) {
    // If the command was killed, the run must still reach its teardown.
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
  }
}
