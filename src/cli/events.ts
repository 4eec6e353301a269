// What the reporter in Playwright's process sends to the command, as lines of JSON.
import type { WebServer } from '../playwright/web-servers';
import type { TimeUse } from '../time/real-waits';
import type { PlannedDelay } from './race-plan';

export const EVENTS_FD = 3;

/** One test, as it ended in one run. */
export interface Result extends Partial<TimeUse> {
  readonly id: string;
  /** Unlike `id`, the key is the same for each repeat of a test. */
  readonly key: string;
  readonly repeat: number;
  /** The delays that applied, if the test failed in a run of `races`. */
  readonly delays?: readonly PlannedDelay[] | undefined;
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

export interface SuiteRun {
  readonly results: ReadonlyMap<string, Result>;
  readonly errors: readonly RunError[];
  readonly webServers: readonly WebServer[];
  readonly ms: number;
}

export type RunEvent =
  | { readonly type: 'begin'; readonly tests: readonly ListedTest[]; readonly webServers: readonly WebServer[] }
  | { readonly type: 'result'; readonly result: Result }
  /** After `'missing browser'`, no result of the run means anything. */
  | { readonly type: 'error' | 'missing browser'; readonly error: RunError }
  | { readonly type: 'end'; readonly status: string };
