import type { VirtualTime } from '../clock/virtual-time';
import { hasTimers } from '../driver/status';
import type { CallHooks } from '../node/real-work/real-work';
import type { PlaywrightCall } from '../playwright/calls';
import { LIMITS } from '../time/limits';
import { native, orGiveUp } from '../time/natives';

/** A test that keeps asking Playwright the same question is waiting. In auto and flow mode it gets time at its real pace. */
export class ReadLoops implements CallHooks {
  /** For each question since the last action or move: how often it has been asked, and since when. */
  private readonly asked = new Map<string, { times: number; since: number }>();
  private at = 0;
  /** The real time up to which the loop has had its virtual time. */
  private paidUntil: number | undefined;

  constructor(private readonly time: VirtualTime) {}

  beforeCall({ question, nature }: PlaywrightCall): Promise<void> | undefined {
    const { driver, mode } = this.time;
    if (driver.now !== this.at || nature === 'action' || nature === 'navigation') {
      this.asked.clear();
      this.at = driver.now;
      this.paidUntil = undefined;
    }
    // Any goal moves time by itself.
    if (question === undefined || driver.owners.length > 0 || (mode !== 'flow' && mode !== 'auto')) return undefined;
    const realNow = native.now();
    const { times, since } = this.asked.get(question) ?? { times: 0, since: realNow };
    this.asked.set(question, { times: times + 1, since });
    if (times < LIMITS.repeatedReads || realNow - since < LIMITS.unseenEventMs) return undefined;
    if (mode === 'auto' && !hasTimers(driver.stoppedEngine.statuses())) return undefined;

    const owed = Math.floor(realNow - (this.paidUntil ??= since));
    this.paidUntil += owed;
    return orGiveUp(this.time.pass(owed), LIMITS.stuckMs).then(() => void (this.at = driver.now));
  }
}
