import type { FlowWaitGoal, CheckPlan } from '../../driver/goal';
import type { Real, Virtual } from '../../driver/units';
import type { PlaywrightTimer } from '../../playwright/timers';
import { LIMITS } from '../../time/limits';
import { native, setInternalTimeout } from '../../time/natives';
import { Wait, type WaitsHost } from '../wait';
import type { FlowNetworkIdle } from './network-idle';

export interface FlowHost extends WaitsHost {
  readonly networkIdle: FlowNetworkIdle;
  /** Counts the actions and navigations that have ended. */
  actions: number;
  /** A call has ended that may have set a timer with no delay. */
  mayHaveDueTimers: boolean;
}

/** The end of real work is a reason to retry. Two waits whose retries are real work must not keep each other going. */
const MOST_RETRIES_PER_CHANGE = 3;

/** A wait on the stopped clock. It retries when something may have changed, and not after Playwright's real pauses. */
export class FlowWait extends Wait<FlowHost> {
  watches: CheckPlan['watches'] = 'page';
  private isStep = false;
  private hasPaused = false;
  private current: { retry: (() => void) | undefined; notBefore: Virtual; endings: number; since: Real } | undefined;
  /** The version at the last retry, and how many retries that version has had while nothing was busy. */
  private seen = { version: -1, settledRetries: 0 };
  private onOutOfBudget: (() => void) | undefined;

  get isPaused(): boolean {
    return !!this.current;
  }

  get hasBudget(): boolean {
    return this.state === 'open' && this.time.now() < this.deadline;
  }

  get realTimeLeft(): number {
    return this.since + (this.timeout || Infinity) - native.now();
  }

  /** What the clock's methods move does not count against a `test.step`, since nobody waits for that time. */
  private get deadline(): Virtual {
    const deadline = this.startedAt + (this.timeout || this.host.testTimeout() || Infinity);
    if (!this.isStep) return deadline;
    return this.time.driver.isAdvancing ? Infinity : deadline + this.advancedByMethodsMs;
  }

  /** Only timers and actions count, since each retry of a poll may itself be real work, and may move time. */
  private get version(): number {
    return this.time.driver.firings + this.host.actions;
  }

  private get settledRetries(): number {
    return this.seen.version === this.version ? this.seen.settledRetries : 0;
  }

  /** Whether a retry could find something that the last retry did not. */
  private get isWorthRetrying(): boolean {
    const { current, settledRetries } = this;
    const hasWorkEnded = current?.endings !== this.time.driver.changes.version('work ended');
    return !!current?.retry && (settledRetries === 0 || (hasWorkEnded && settledRetries < MOST_RETRIES_PER_CHANGE));
  }

  override limitStep(timeout: PlaywrightTimer): void {
    this.isStep = true;
    super.limitStep(timeout);
  }

  /** The condition is not met yet. Time may move, and `retry` is called once something may have changed. */
  pause(retry?: () => void, notBefore: Virtual = 0): void {
    if (this.hasEnded) return;
    const { time } = this;
    this.current = { retry, notBefore, endings: time.driver.changes.version('work ended'), since: native.now() };
    this.hasPaused = true;
    time.waitsForClock++;
    this.limitTime();
    time.driver.wake();
  }

  resume(): void {
    this.current = undefined;
  }

  waitForEvent(onChange?: () => void): void {
    this.watches = 'anything';
    this.pause(onChange);
  }

  /** Pauses until a retry is worthwhile, or the budget is used up. */
  untilChange(): Promise<void> {
    return new Promise((resolve) => {
      // Real events may change the page too.
      const timer = setInternalTimeout(() => retry(), LIMITS.askAgainMs);
      const retry = (): void => {
        native.clearTimeout(timer);
        this.resume();
        resolve();
      };
      this.onOutOfBudget = retry;
      this.pause(retry);
    });
  }

  /** The real timeout is put off while the clock is slower than real time, but still moving. */
  takeTimeout(timer: PlaywrightTimer): void {
    const { time } = this;
    const onDue = (): void => {
      const hasMoved = time.moves.virtualAt(native.now() - LIMITS.promptResponseMs) !== time.now();
      if (this.hasPaused && this.hasBudget && hasMoved && !time.ended)
        setInternalTimeout(onDue, LIMITS.promptResponseMs);
      else timer.fire();
    };
    timer.take(onDue);
  }

  goal(): FlowWaitGoal {
    const { current, isWorthRetrying } = this;
    const isTooEarly = !!current && this.time.driver.now < current.notBefore;
    const hasPausedLong = !!current?.retry && native.now() - current.since >= LIMITS.recheckMs;
    return {
      ...this.goalUntil(this.deadline),
      isTimed: this.timeout > 0,
      hasUndetectedRetries: this.mayUseRemoteTimer,
      retriesAt: isTooEarly && isWorthRetrying ? current.notBefore : Infinity,
      checks: {
        watches: isTooEarly && isWorthRetrying ? 'nothing' : this.watches,
        next: isWorthRetrying && !isTooEarly ? 'when settled' : 'not yet',
        isDueWhileWaiting: hasPausedLong && !isTooEarly && this.seen.version !== this.version,
      },
    };
  }

  check(isSettled: boolean): void {
    const { current, version, settledRetries } = this;
    this.seen = { version, settledRetries: isSettled ? settledRetries + 1 : 0 };
    this.resume();
    current?.retry?.();
    // The retry may not have started any work that the driver can see yet.
    this.time.work.loop.hasQueuedWork = true;
  }

  finish(): void {
    this.state = 'out of budget';
    if (this.timeout > 0) this.holdTimeUntilEnd();
    this.onOutOfBudget?.();
  }
}
