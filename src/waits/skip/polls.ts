import { delayTimeOfPolls, type PollListener, PollTracker } from '../../playwright/polls';
import { LIMITS } from '../../time/limits';
import { type SkipHost, SkipWait } from './wait';

/** Follows `expect.poll` and `toPass` in skip mode. Each poll gets the tries that it would have had on the real clock. */
export class SkipPolls extends PollTracker {
  private readonly waits = new Set<SkipWait>();
  private stopDelaying: (() => void) | undefined;

  constructor(private readonly host: SkipHost) {
    super((timeout) => this.follow(timeout));
    host.time.offsetListeners.push(() => this.discountCatchUp());
  }

  /** How much less time the polls have had on the clock than in real time. */
  private get lag(): number {
    return this.stopDelaying ? Math.max(0, ...[...this.waits].map((wait) => -wait.lead)) : 0;
  }

  stop(): void {
    this.stopDelaying?.();
  }

  private follow(timeout: number): PollListener {
    const { time, timers } = this.host;
    const wait = new SkipWait(this.host, Math.max(1, timeout - this.lag));
    this.waits.add(wait);
    wait.limitTime();
    this.discountCatchUp();
    return {
      onTry(deadline) {
        timers.addTimeout(deadline).due = time.now() + wait.timeout - wait.elapsed;
      },
      onPause(timer, beforeEnd) {
        const left = wait.timeout - wait.elapsed;
        // Real time catches up before the last try, since something that we cannot detect may still satisfy the poll.
        const isLast = left < 2 * timer.delay && wait.lead >= 1;
        if (isLast) time.driver.lead.pauseFor(wait.lead);
        const pause = wait.pauseFor(timer, beforeEnd);
        if (!isLast) return;
        pause.due = Math.min(pause.due, time.now() + Math.max(0, left - LIMITS.recheckMs));
        timer.afterEnd(time.driver.holdUntilReleased('a wait that had reached its timeout'));
        timers.alarm.update();
      },
      onEnd: () => {
        this.waits.delete(wait);
        wait.end();
      },
    };
  }

  /** Playwright ends a poll by real time. The time in which the clock is paused for catching up must not count. */
  private discountCatchUp(): void {
    if (this.waits.size > 0 && this.host.time.driver.lead.isCatchingUp)
      this.stopDelaying ??= delayTimeOfPolls(() => this.lag);
  }
}
