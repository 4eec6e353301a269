import type { VirtualTime } from '../clock/virtual-time';
import type { FlowWaitGoal, GoalOwner, PlaywrightWait, SkipWaitGoal } from '../driver/goal';
import type { Real, Virtual } from '../driver/units';
import type { ExternalHost } from '../external/running/catch-up-gate';
import type { ExternalServices } from '../external/running/external-services';
import type { PlaywrightTimer } from '../playwright/timers';
import { ping } from '../playwright/probes';
import { native, setInternalTimeout } from '../time/natives';

/** What the waits need to know about the test. It must be a plain object, since each policy extends a copy. */
export interface WaitsHost extends Pick<ExternalHost, 'playwright' | 'pages' | 'adopt' | 'testTimeout'> {
  readonly time: VirtualTime;
  /** Starts to follow the test's external services. Called at most once. */
  startExternalServices(): ExternalServices;
}

/** A script in a page may need this many round trips to start, and its result this many to come back. */
const PINGS = { toStart: 4, toReturn: 2 };

/** One of Playwright's waits, as a goal for the driver. Its timeout is a budget of time on the clock. */
export abstract class Wait<Host extends WaitsHost = WaitsHost> implements GoalOwner {
  /** A timer of a remote browser, which we cannot detect, may be what ends this wait. */
  mayUseRemoteTimer = false;
  protected state: 'open' | 'out of budget' | 'ended' = 'open';
  protected readonly time: VirtualTime;
  protected readonly startedAt: Virtual;
  protected readonly since: Real = native.now();
  private readonly advancedAtStart: number;
  private isGoal = false;
  private readonly cleanUps: (() => void)[] = [];

  /** A `timeout` of 0 is none. */
  constructor(
    protected readonly host: Host,
    public timeout: number,
  ) {
    this.time = host.time;
    this.startedAt = host.time.now();
    this.advancedAtStart = host.time.driver.advancedByMethodsMs;
  }

  get hasEnded(): boolean {
    return this.state === 'ended';
  }

  /** How far the clock's methods, such as `runFor`, have moved time since the wait began. */
  protected get advancedByMethodsMs(): number {
    return this.time.driver.advancedByMethodsMs - this.advancedAtStart;
  }

  /** Whether the condition has been checked and is not met, so that time may move. */
  abstract get isPaused(): boolean;
  abstract goal(): FlowWaitGoal | SkipWaitGoal;
  /** Pauses a wait that Playwright does not retry. `onChange` is called once something may have changed. */
  abstract waitForEvent(onChange?: () => void): void;
  abstract resume(): void;
  /** Takes over the real timer with which Playwright would fail this wait. */
  abstract takeTimeout(timer: PlaywrightTimer): void;
  /** The driver calls this when the budget is used up. */
  abstract finish(): void;

  /** From now on, time goes no further than the budget. */
  limitTime(): void {
    if (this.isGoal || this.state !== 'open') return;
    this.isGoal = true;
    this.time.driver.add(this);
    this.onEnd(() => this.time.driver.remove(this));
  }

  /** Makes this wait represent the timeout of a `test.step`. */
  limitStep(timeout: PlaywrightTimer): void {
    this.takeTimeout(timeout);
    timeout.afterEnd(() => this.end());
    this.limitTime();
  }

  /** Calls back after `ms` of real time, unless the wait has ended by then. */
  afterRealTime(ms: number, callback: () => void): void {
    const timer = setInternalTimeout(callback, ms);
    this.onEnd(() => native.clearTimeout(timer));
  }

  onEnd(cleanUp: () => void): void {
    this.cleanUps.push(cleanUp);
  }

  end(): void {
    this.state = 'ended';
    this.resume();
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
  }

  /** A page responds in order. So a script that has still not returned after some pings is asleep, and time may move. */
  async pauseIfScriptSleeps(target: object, pings = PINGS.toStart): Promise<void> {
    this.resume();
    for (let count = 0; count < pings && !this.hasEnded; count++) await ping(target);
    if (!this.hasEnded) this.waitForEvent(() => void this.pauseIfScriptSleeps(target, PINGS.toReturn));
  }

  protected goalUntil(deadline: Virtual): Omit<PlaywrightWait, 'retriesAt'> {
    const [{ startedAt, since }, isOpen] = [this, this.state === 'open'];
    return { kind: 'wait', limit: isOpen ? deadline : Infinity, startedAt, since, wantsTime: isOpen && this.isPaused };
  }

  /** Playwright now waits out its real timeout, since something that we cannot detect may still end the wait. */
  protected holdTimeUntilEnd(): void {
    this.onEnd(this.time.driver.holdUntilReleased('a wait that had reached its timeout'));
  }
}
