export type { Clock, PendingTimer } from './clock/clock';
export type { Duration } from './time/duration';
export type { FakeClockOptions } from './time/options';
export { timerFixtures } from './fixtures';
export type { TimerFixtures, TimerFixtures as Fixture, TimerOptions } from './fixtures/types';
export { timingMatchers } from './matchers';
export { expect, test } from './test-and-expect';
export type { Timeline } from './timeline/timeline';
