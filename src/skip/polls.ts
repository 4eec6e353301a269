import { delayTimeOfPolls } from '../playwright/poll-time';
import { type PollListener, PollTracker } from '../playwright/polls';
import { LIMITS } from '../time/limits';
import { SkipWait, type SkipWaitHost } from './wait';

/** Makes `expect.poll` and `toPass` waits in skip mode. Each has the tries that it would have had on the real clock. */
export class SkipPolls {
  readonly tracker = new PollTracker((timeout) => this.follow(timeout));
  private readonly waits = new Set<SkipWait>();
  private stopDelaying: (() => void) | undefined;

  constructor(private readonly host: SkipWaitHost) {
    // Playwright ends a poll by real time, which must not count while the clock stands for the outside.
    host.time.paceListeners.push(() => {
      if (this.waits.size > 0 && host.time.driver.lead.isCatchingUp)
        this.stopDelaying ??= delayTimeOfPolls(() => this.lag);
    });
  }

  stop(): void {
    this.stopDelaying?.();
  }

  private get lag(): number {
    return this.stopDelaying ? Math.max(0, ...[...this.waits].map((wait) => -wait.lead)) : 0;
  }

  private follow(timeout: number): PollListener {
    const { time, timers } = this.host;
    const wait = new SkipWait(this.host, Math.max(1, timeout - this.lag));
    this.waits.add(wait);
    wait.limitTime();
    if (time.driver.lead.isCatchingUp) this.stopDelaying ??= delayTimeOfPolls(() => this.lag);
    return {
      onTry(deadline) {
        timers.add(deadline, true).due = time.now() + wait.timeout - wait.elapsed;
      },
      onPause(timer, beforeEnd) {
        const left = wait.timeout - wait.elapsed;
        // Before the last try, real time gets as far as the clock, since something unseen may yet meet the poll.
        const isLast = left < 2 * timer.delay && wait.lead >= 1;
        if (isLast) time.driver.lead.stand(wait.lead);
        const pause = wait.pauseFor(timer, beforeEnd);
        if (!isLast) return;
        pause.due = Math.min(pause.due, time.now() + Math.max(0, left - LIMITS.recheckMs));
        timer.afterEnd(time.driver.holdUntilReleased('a wait that had reached its timeout'));
        timers.update();
      },
      onEnd: () => {
        this.waits.delete(wait);
        wait.end();
      },
    };
  }
}
