import type { VirtualTime } from '../../clock/virtual-time';
import { hasTimers } from '../../driver/status';
import type { CallHooks } from '../../node/real-work/real-work';
import type { PlaywrightCall } from '../../playwright/calls';
import { LIMITS } from '../../time/limits';
import { native, orGiveUp } from '../../time/natives';

/** A test that repeats the same read in a loop is waiting. In auto and flow mode, time then passes at real speed. */
export class ReadLoops implements CallHooks {
  /** For each read since the last action or move of the clock: how often it was made, and since when. */
  private readonly reads = new Map<string, { times: number; since: number }>();
  private lastNow = 0;
  /** The real time up to which the clock has been advanced. */
  private passedUntil: number | undefined;

  constructor(private readonly time: VirtualTime) {}

  beforeCall({ question, nature }: PlaywrightCall): Promise<void> | undefined {
    const { driver, mode } = this.time;
    if (driver.now !== this.lastNow || nature === 'action' || nature === 'navigation') {
      this.reads.clear();
      this.lastNow = driver.now;
      this.passedUntil = undefined;
    }
    // If there is a goal, time moves for that goal.
    if (question === undefined || driver.owners.length > 0 || (mode !== 'flow' && mode !== 'auto')) return undefined;
    const realNow = native.now();
    const { times, since } = this.reads.get(question) ?? { times: 0, since: realNow };
    this.reads.set(question, { times: times + 1, since });
    if (times < LIMITS.repeatedReads || realNow - since < LIMITS.unseenEventMs) return undefined;
    if (mode === 'auto' && !hasTimers(driver.stoppedEngine.statuses())) return undefined;

    const passed = Math.floor(realNow - (this.passedUntil ??= since));
    this.passedUntil += passed;
    return orGiveUp(this.time.pass(passed), LIMITS.stuckMs).then(() => void (this.lastNow = driver.now));
  }
}
