import { native } from '../time/natives';
import type { RunningClock } from '../time/running-clock';
import { Alarm } from './running-alarm';
import type { ThreadEngine, ThreadHost } from './thread-engine';

/** The running clock serves suites that were written for real time, so their timers go on after the test. */
export function runningThread(clock: ThreadHost): ThreadEngine {
  const { keeper } = clock;
  const immediate: ThreadEngine['immediate'] = (callback, args) => native.setImmediate(callback, ...args);
  return {
    promiseTimers: {
      ended: false,
      timer: (kind, callback, delay, args, site) =>
        clock.ended
          ? (kind === 'timeout' ? native.setTimeout : native.setInterval)(callback, delay as number)
          : clock.timer(kind, callback, delay, args, site, 'kept'),
      immediate,
    },
    needsCallerOfImmediate: false,
    dateTime: () => keeper.running!.dateTime(),
    virtualAt: (realTime) => keeper.running!.now(realTime),
    ownershipFor: () => 'kept',
    immediate,
    compareWithRealTime() {
      // Each jump, pause or stop replaces the offset with one of a higher version.
      const { offset } = keeper.running!;
      const isFirst = offset.version === 1;
      const showsRealDate = (): boolean =>
        clock.fixedDate === null && !offset.shift && clock.epochOffset === offset.origin;
      return {
        elapsedMs: isFirst ? clock.now() : 0,
        isStillReal: () => isFirst && keeper.running?.offset === offset && showsRealDate(),
      };
    },
  };
}

/** Fires the thread's timers as the running clock reaches them. `fireNext` returns whether another may fire at once. */
export function timerAlarm(clock: ThreadHost, fireNext: () => boolean): Alarm {
  const runningClock = (): RunningClock | undefined => (clock.ended ? undefined : clock.keeper.running);
  const nextDue = (): number => clock.queue.nextDue;
  return new Alarm(runningClock, nextDue, () => {
    const now = clock.now();
    while (runningClock() && nextDue() <= now) if (!fireNext()) break;
  });
}
