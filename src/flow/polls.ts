import type { PollListener } from '../playwright/polls';
import { Wait, type WaitHost } from './wait';

/** Makes one `expect.poll` or `toPass` a wait. */
export function followPoll(host: WaitHost, timeout: number): PollListener {
  const wait = new Wait(host, timeout);
  wait.watches = 'anything';
  wait.limitTime();
  return {
    onPause(pause, beforeEnd) {
      const resume = (): void => {
        wait.unpark();
        beforeEnd();
        pause.fire();
      };
      let [hasSkipped, lastNow] = [false, host.time.now()];
      pause.take(() => {
        // A clock that is slower than real time, but moving, will end the pause by itself.
        const isMoving = lastNow < host.time.now();
        lastNow = host.time.now();
        if (isMoving && wait.hasBudget && wait.realTimeLeft > 2 * pause.delay) return;
        // It has had all its tries on the clock, so while it waits out its real timeout it tries half as often.
        hasSkipped = !hasSkipped && !wait.hasBudget && wait.realTimeLeft > pause.delay;
        if (!hasSkipped) resume();
      });
      wait.park(resume, host.time.now() + pause.delay);
    },
    onEnd: () => wait.end(),
  };
}
