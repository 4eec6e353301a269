// The data that `races` exchanges with the tests of its runs.
import type { FullConfig } from '@playwright/test';

/** The path of a file with a `RacePlan`. */
export const PLAN_VARIABLE = 'PLAYWRIGHT_TIMERS_RACES';

/** The name of the attachment in which a test that has failed lists its `LateRequest`s. */
export const DELAYS_ATTACHMENT = 'playwright-timers delays';

export interface RacePlan {
  /** One seed for each repeat of a test. With no seeds, there is no latency. */
  readonly seeds: readonly number[];
  /** The ids of the only delays that apply. */
  readonly only?: readonly string[];
}

/** Whether a project is the set-up or the teardown of another. */
export const isDependency = (project: string, { projects }: FullConfig): boolean =>
  projects.some(({ dependencies, teardown }) => [...dependencies, teardown].includes(project));
