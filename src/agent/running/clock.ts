// The running clock follows real time, plus the offset that Node sends.
import { MoveLog } from '../../time/move-log';
import { type ClockOffset, RunningClock } from '../../time/running-clock';
import { clock, engine } from '../clock';
import type { TimeSource } from '../engine';
import { real } from '../environment';
import { emit, on } from '../events';

/** Only valid while `isRunningClock()`. */
export let runningClock: RunningClock;
/** The values of `clock.ahead()` over real time. */
let aheadLog: MoveLog;
let endOfPause: number | undefined;

export const runningTime: TimeSource = {
  now: (realNow) => runningClock.now(realNow),
  elapsed() {
    const realNow = real.now();
    return realNow + clock.ahead(realNow);
  },
  dateTime: () => runningClock.dateTime(),
  isRealDate: () => Math.abs(clock.epoch() - real.dateNow()) < 2,
  timeStamp: (stamp, isBeingDispatched) =>
    stamp + (isBeingDispatched ? clock.ahead() : (aheadLog.virtualAt(stamp) ?? 0)),
  timelineTime: (realTime) => realTime + clock.ahead(),
  frameTime: ({ due }) => due,
};

/** The patches in this folder stay in place while the clock is stopped, so each asks this first. */
export const isRunningClock = (): boolean => engine.time === runningTime;

/** Whether the clock has a lead, so that nothing may be sent to an external service yet. */
export const hasLead = (): boolean => isRunningClock() && runningClock.isAhead;

export function createRunningClock(offset: ClockOffset, notBefore?: number): void {
  runningClock = new RunningClock(real, offset, notBefore);
}

export function logOffsets(): void {
  aheadLog = new MoveLog(0, clock.ahead());
  on('offset', () => aheadLog.note(clock.ahead(), real.now()));
}

/** A document may start while the clock is paused for real time to catch up. */
export function announceFirstPause(): void {
  if (isRunningClock() && runningClock.isPaused) emit('offset');
}

// Node sends nothing when a pause ends.
on('offset', () => {
  real.clearTimeout(endOfPause);
  const pauseMs = isRunningClock() ? runningClock.pauseLeftMs : 0;
  if (pauseMs > 0) endOfPause = real.setTimeout(() => emit('offset'), Math.ceil(pauseMs));
});
