import { native } from './natives';
import type { Time } from './time';

/** Time spent waiting for events is no stall, however late a busy machine ends the wait. */
const busyTime = (): number => native.now() - native.idleTime();

/** Measures the longest stretch of real time in which the event loop could not get to a timer. `stop` returns it. */
export function meterStalls(test: Pick<Time, 'ended'>): { giveTurn(): void; stop(): number } {
  let longest = 0;
  let lastSample = busyTime();
  const timer = native.setInterval(() => (test.ended ? stop() : sample()), 1);
  function sample(): void {
    const now = busyTime();
    longest = Math.max(longest, now - lastSample);
    lastSample = now;
  }
  function stop(): number {
    native.clearInterval(timer);
    sample();
    return Math.round(longest * 10) / 10;
  }
  // Without a turn of the loop, virtual timers fire back to back, which would look like one long stall.
  return { giveTurn: () => void native.setImmediate(sample), stop };
}
