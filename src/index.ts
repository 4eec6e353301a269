export type { Clock, PendingTimer } from './clock/clock';
export type { Duration } from './clock/duration';
export type { FakeClockOptions } from './clock/options';
export { timerFixtures } from './fixtures';
export type { TimerFixtures, TimerFixtures as Fixture, TimerOptions } from './fixtures/types';
export { timingMatchers } from './matchers';
export { expect, test } from './ready';
export type { Timeline } from './timeline/timeline';
