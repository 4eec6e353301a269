import type { CheckPlan, SkipWaitGoal } from '../../driver/goal';
import type { Virtual } from '../../driver/units';
import type { PlaywrightTimer } from '../../playwright/timers';
import { native } from '../../time/natives';
import type { NetworkIdle } from '../policy';
import { Wait, type WaitsHost } from '../wait';
import type { ClockedTimer, PlaywrightTimers } from './playwright-timers';

export interface SkipHost extends WaitsHost {
  readonly timers: PlaywrightTimers;
  readonly networkIdle: NetworkIdle;
}

/** Playwright's pauses between two retries grow to this length, and then stay the same. */
const STEADY_PAUSE_MS = 500;
/** A check costs round trips to the page, and only a jump needs its result. */
const BEFORE_A_JUMP: CheckPlan = { watches: 'nothing', next: 'when settled', isDueWhileWaiting: false };

/** A wait on the running clock. It keeps Playwright's own schedule of retries, measured on the clock. */
export class SkipWait extends Wait<SkipHost> {
  /** Most calls succeed at their first try. */
  isOnlyLimit = true;
  private readonly matcherJumpsAtStart = this.time.driver.runningEngine.jumpedForMatchersMs;
  /** Set while the wait is for an event, or for a script that is asleep. */
  private listening: { readonly onChange: (() => void) | undefined } | undefined;
  private versionAtResume = -1;
  private pause: ClockedTimer | undefined;
  private firingsAtRetry = this.time.driver.firings;
  /** The version at the last jump, and whether Playwright has retried since that version came. */
  private seen = { version: -1, hasRetried: false };

  get isPaused(): boolean {
    return !!this.listening || (!!this.pause && !this.pause.timer.isCleared);
  }

  /** The time that this wait has had on the clock. What the clock's methods move does not count. */
  get elapsed(): number {
    return this.time.driver.now - this.startedAt - this.advancedByMethodsMs;
  }

  /** How much more time this wait has had on the clock than in real time. */
  get lead(): number {
    return this.elapsed - (native.now() - this.since);
  }

  /** A wait with no timeout gets the test's timeout. That counts only real time, so a matcher's jumps are added to it. */
  private get budget(): number {
    const { isMatching, jumpedForMatchersMs } = this.time.driver.runningEngine;
    if (this.timeout > 0) return this.timeout;
    if (isMatching) return Infinity;
    return (this.host.testTimeout() || Infinity) + jumpedForMatchersMs - this.matcherJumpsAtStart;
  }

  /** The wait checks only a document, and has retried since the last change, so another retry would find the same. */
  private get isRetryPointless(): boolean {
    const { pause, seen } = this;
    // The wait's own retries are not in the ledger, so they do not change the version.
    const hasSeenAll = seen.hasRetried && seen.version === this.time.driver.changes.version();
    const isSteady = pause?.timer.purpose === 'retry' && pause.timer.delay >= STEADY_PAUSE_MS;
    return isSteady && hasSeenAll && !this.host.pages()?.reports.hasMotion;
  }

  waitForEvent(onChange?: () => void): void {
    this.listening = { onChange };
    this.isOnlyLimit = false;
    this.limitTime();
    this.time.driver.wake();
  }

  resume(): void {
    this.listening = undefined;
    this.versionAtResume = this.time.driver.changes.version();
  }

  takeTimeout(timer: PlaywrightTimer): void {
    this.host.timers.addTimeout(timer);
  }

  /** Playwright has begun a pause, which `timer` ends. */
  pauseFor(timer: PlaywrightTimer, beforeEnd?: () => void): ClockedTimer {
    const { time } = this;
    const pause = this.host.timers.add(timer, () => {
      if (this.pause === pause) this.pause = undefined;
      this.firingsAtRetry = time.driver.firings;
      this.seen.hasRetried = true;
      // The retry may not have started any work that the driver can see yet.
      time.work.loop.hasQueuedWork = true;
      beforeEnd?.();
    });
    this.pause = pause;
    this.isOnlyLimit = false;
    time.waitsForClock++;
    this.limitTime();
    time.driver.wake();
    return pause;
  }

  goal(): SkipWaitGoal {
    const { driver } = this.time;
    const { pause } = this;
    const due = pause && !pause.timer.isCleared ? pause.due : Infinity;
    const isRetry = pause?.timer.purpose === 'retry' || pause?.timer.purpose === 'poll pause';
    return {
      ...this.goalUntil(driver.running ? driver.now - this.elapsed + this.budget : Infinity),
      checks: this.listening?.onChange && this.versionAtResume !== driver.changes.version() ? BEFORE_A_JUMP : undefined,
      retriesAt: this.isRetryPointless || !driver.running ? Infinity : due,
      resumesAt: !isRetry || this.firingsAtRetry !== driver.firings ? due : Infinity,
    };
  }

  check(): void {
    this.listening?.onChange?.();
  }

  onSkip(to: Virtual): void {
    const [{ pause }, version] = [this, this.time.driver.changes.version()];
    // Drop the retries inside the jump, since the page has not changed. Keep the next retry on its schedule.
    if (pause && this.isRetryPointless && pause.due < to)
      pause.due += pause.timer.delay * Math.ceil((to - pause.due) / pause.timer.delay);
    if (version !== this.seen.version) this.seen = { version, hasRetried: false };
  }

  /** Pauses the clock until the wait has had its whole timeout in real time too. */
  finish(): void {
    const { time, timers } = this.host;
    this.state = 'out of budget';
    this.isOnlyLimit = false;
    this.holdTimeUntilEnd();
    timers.waitsOutOfBudget++;
    this.onEnd(() => --timers.waitsOutOfBudget === 0 && !time.ended && time.driver.lead.resume());
    if (this.timeout > 0) time.driver.lead.pauseFor(this.lead);
    if (this.pause?.timer.purpose === 'retry')
      this.pause.due = Math.min(this.pause.due, time.now() + this.pause.timer.delay);
  }
}
