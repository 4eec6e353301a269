import { VirtualTime } from '../clock/virtual-time';
import type { GoalOwner, SkipWaitGoal } from '../driver/goal';
import type { Real, Virtual } from '../driver/units';
import { OwnTimer } from '../playwright/own-timers';
import { native } from '../time/natives';
import { type ClockedTimer, PlaywrightTimers } from './playwright-timers';

/** What all the waits of a test share. */
export interface SkipWaitHost {
  readonly time: VirtualTime;
  readonly timers: PlaywrightTimers;
  /** Something in a page may be moving. */
  readonly hasMotion: boolean;
  /** In milliseconds; 0 is none. */
  testTimeout(): number;
}

/** Playwright's pauses between two looks grow to this, and then stay the same. */
const STEADY_PAUSE_MS = 500;

/** One of Playwright's waits in skip mode: its budget on the clock, and the pause that it is in. */
export class SkipWait implements GoalOwner {
  private readonly start: {
    readonly at: Virtual;
    readonly real: Real;
    readonly byMethods: number;
    readonly byMatchers: number;
  };
  private state: 'open' | 'exhausted' | 'over' = 'open';
  private isWithDriver = false;
  /** It waits for an event, or for a script that sleeps. */
  private isListening = false;
  private pause: ClockedTimer | undefined;
  private firingsAtLook: number;
  /** What had happened by the last skip, and whether it has looked since. */
  private seen = { version: -1, hasLooked: false };
  private letTimeGo: (() => void) | undefined;

  constructor(
    private readonly host: SkipWaitHost,
    public timeout: number,
  ) {
    const { now, firings, advancedByMethodsMs: byMethods, runningEngine } = host.time.driver;
    this.start = { at: now, real: native.now(), byMethods, byMatchers: runningEngine.jumpedForMatchersMs };
    this.firingsAtLook = firings;
  }

  get isParked(): boolean {
    return this.isListening || (!!this.pause && !this.pause.timer.isCleared);
  }

  /** The time that it has had on the clock. What the clock's methods move does not count. */
  get elapsed(): number {
    const { now, advancedByMethodsMs } = this.host.time.driver;
    return now - this.start.at - (advancedByMethodsMs - this.start.byMethods);
  }

  /** By how much that is more than it has had in real time. */
  get lead(): number {
    return this.elapsed - (native.now() - this.start.real);
  }

  /** From now on no skip goes past its budget. */
  limitTime(): void {
    if (this.isWithDriver || this.state !== 'open') return;
    this.isWithDriver = true;
    this.host.time.driver.add(this);
  }

  listen(isListening: boolean): void {
    this.isListening = isListening;
    this.limitTime();
    this.host.time.driver.wake();
  }

  /** Playwright has begun a pause. */
  pauseFor(timer: OwnTimer, onEnd?: () => void): ClockedTimer {
    const { time, timers } = this.host;
    const pause = timers.add(timer, false, () => {
      if (this.pause === pause) this.pause = undefined;
      this.firingsAtLook = time.driver.firings;
      this.seen.hasLooked = true;
      // What comes of it may have queued nothing that the driver can see yet.
      time.work.loop.hasQueuedWork = true;
      onEnd?.();
    });
    this.pause = pause;
    time.waitsParked++;
    this.limitTime();
    time.driver.wake();
    return pause;
  }

  goal(): SkipWaitGoal {
    const { driver } = this.host.time;
    const { pause, isDormant } = this;
    const due = pause && !pause.timer.isCleared ? pause.due : Infinity;
    const isLook = pause?.timer.purpose === 'retry' || pause?.timer.purpose === 'poll pause';
    return {
      kind: 'wait',
      limit: this.state === 'open' && driver.running ? driver.now - this.elapsed + this.budget : Infinity,
      startedAt: this.start.at,
      since: this.start.real,
      wantsTime: this.isParked && this.state === 'open',
      looksAt: isDormant || !driver.running ? Infinity : due,
      resumesAt: !isLook || this.firingsAtLook !== driver.firings ? due : Infinity,
    };
  }

  onSkip(to: Virtual): void {
    const { pause, version } = this;
    // The looks that are left out would have found nothing new. The next keeps its place.
    if (pause && this.isDormant && pause.due < to)
      pause.due += pause.timer.delay * Math.ceil((to - pause.due) / pause.timer.delay);
    if (version !== this.seen.version) this.seen = { version, hasLooked: false };
  }

  /** Its budget is used up. The clock stands until it has had as much real time, since something unseen may yet meet it. */
  finish(): void {
    const { time, timers } = this.host;
    this.state = 'exhausted';
    this.letTimeGo = time.driver.holdUntilReleased('a wait that had reached its timeout');
    timers.waitsInRealTime++;
    if (this.timeout > 0) time.driver.lead.stand(this.lead);
    if (this.pause?.timer.purpose === 'retry')
      this.pause.due = Math.min(this.pause.due, time.now() + this.pause.timer.delay);
  }

  end(): void {
    const { time, timers } = this.host;
    if (this.state === 'exhausted' && --timers.waitsInRealTime === 0 && !time.ended) time.driver.lead.resume();
    this.state = 'over';
    this.letTimeGo?.();
    if (this.isWithDriver) time.driver.remove(this);
    this.isWithDriver = false;
  }

  /** A wait with no timeout gets the test's, which counts only real time. So what a matcher skips is not taken from it. */
  private get budget(): number {
    const { isMatching, jumpedForMatchersMs } = this.host.time.driver.runningEngine;
    if (this.timeout > 0) return this.timeout;
    return isMatching ? Infinity : (this.host.testTimeout() || Infinity) + jumpedForMatchersMs - this.start.byMatchers;
  }

  /** Its own looks are no work in the ledger. */
  private get version(): number {
    return this.host.time.driver.changes.version('step', 'timer fired', 'work began');
  }

  /** It looks only at a document, and has done so since anything last happened. */
  private get isDormant(): boolean {
    const { pause, seen } = this;
    const isSteady = pause?.timer.purpose === 'retry' && pause.timer.delay >= STEADY_PAUSE_MS;
    return isSteady && seen.hasLooked && seen.version === this.version && !this.host.hasMotion;
  }
}
