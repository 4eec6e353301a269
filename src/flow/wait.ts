import type { VirtualTime } from '../clock/virtual-time';
import type { GoalOwner, Looks, FlowWaitGoal } from '../driver/goal';
import type { OwnTimer } from '../playwright/own-timers';
import { LIMITS } from '../time/limits';
import { native, setOwnTimeout } from '../time/natives';

/** What all the waits of a test share. */
export interface WaitHost {
  readonly time: VirtualTime;
  /** How many actions have ended. */
  readonly actions: number;
  /** In milliseconds; 0 is none. */
  testTimeout(): number;
}

/** Real work that ends may meet a wait. Two waits whose looks are real work must not keep each other looking. */
const MOST_LOOKS_PER_CHANGE = 3;

/** One of Playwright's waits: its budget of virtual time, and when it looks again. */
export class Wait implements GoalOwner {
  watches: Looks['watches'] = 'page';
  isUnheard = false;
  private readonly virtualStart: number;
  private readonly realStart = native.now();
  private timeout = 0;
  private state: 'open' | 'exhausted' | 'over' = 'open';
  private hasParked = false;
  private isWithDriver = false;
  private parked: { look: (() => void) | undefined; notBefore: number; endings: number; since: number } | undefined;
  private seen = { version: -1, settledLooks: 0 };
  private onExhausted: (() => void) | undefined;
  private letTimeGo: (() => void) | undefined;

  constructor(
    private readonly host: WaitHost,
    timeout: number,
  ) {
    this.virtualStart = host.time.now();
    this.setTimeout(timeout);
  }

  get isParked(): boolean {
    return !!this.parked;
  }

  get isTimed(): boolean {
    return this.timeout > 0;
  }

  get hasBudget(): boolean {
    return this.state === 'open' && this.host.time.now() < this.deadline;
  }

  /** The real time that is left of its timeout. */
  get realTimeLeft(): number {
    return this.realStart + (this.timeout || Infinity) - native.now();
  }

  protected get deadline(): number {
    return this.virtualStart + (this.timeout || this.host.testTimeout() || Infinity);
  }

  private get version(): number {
    return this.host.time.driver.firings + this.host.actions;
  }

  setTimeout(timeout: number): void {
    this.timeout = timeout;
  }

  /** From now on time goes no further than the budget, whatever moves it. */
  limitTime(): void {
    if (this.isWithDriver || this.state !== 'open') return;
    this.isWithDriver = true;
    this.host.time.driver.add(this);
  }

  /** It has looked and is not met. Time may move, and `look` is called once something may have changed. */
  park(look?: () => void, notBefore = 0): void {
    if (this.state === 'over') return;
    const { time } = this.host;
    this.parked = { look, notBefore, endings: time.driver.changes.version('work ended'), since: native.now() };
    this.hasParked = true;
    time.waitsParked++;
    this.limitTime();
    time.driver.wake();
  }

  unpark(): void {
    this.parked = undefined;
  }

  /** Parks until it is worth looking again, or the budget is used up. */
  untilChange(): Promise<void> {
    return new Promise((resolve) => {
      // Real events may change the page too.
      const timer = setOwnTimeout(() => look(), LIMITS.askAgainMs);
      const look = (): void => {
        native.clearTimeout(timer);
        this.unpark();
        resolve();
      };
      this.onExhausted = look;
      this.park(look);
    });
  }

  /** Keeps the wait's real timeout from ending it while virtual time is slower than real time, and still moving. */
  guard(timeout: OwnTimer): void {
    const { time } = this.host;
    const onDue = (): void => {
      const hasMoved = time.moves.virtualAt(native.now() - LIMITS.promptAnswerMs) !== time.now();
      if (this.hasParked && this.hasBudget && hasMoved && !time.ended) setOwnTimeout(onDue, LIMITS.promptAnswerMs);
      else timeout.fire();
    };
    timeout.take(onDue);
  }

  end(): void {
    this.state = 'over';
    this.parked = undefined;
    this.letTimeGo?.();
    if (this.isWithDriver) this.host.time.driver.remove(this);
    this.isWithDriver = false;
  }

  goal(): FlowWaitGoal {
    const { parked, isTimed, isUnheard, hasNews } = this;
    const isPausing = !!parked && this.host.time.driver.now < parked.notBefore;
    const isRested = !!parked?.look && native.now() - parked.since >= LIMITS.recheckMs;
    return {
      kind: 'wait',
      limit: this.state === 'open' ? this.deadline : Infinity,
      startedAt: this.virtualStart,
      since: this.realStart,
      wantsTime: !!parked && this.state === 'open',
      isTimed,
      isUnheard,
      looksAt: isPausing && hasNews ? parked.notBefore : Infinity,
      looks: {
        watches: isPausing && hasNews ? 'nothing' : this.watches,
        next: hasNews && !isPausing ? 'when settled' : 'not yet',
        isDueWhileWaiting: isRested && !isPausing && this.seen.version !== this.version,
      },
    };
  }

  look(isSettled: boolean): void {
    const { parked, version, settledLooks } = this;
    this.seen = { version, settledLooks: isSettled ? settledLooks + 1 : 0 };
    this.unpark();
    parked?.look?.();
    // The look may have queued nothing that the driver can see yet.
    this.host.time.work.loop.hasQueuedWork = true;
  }

  /** Its budget is used up. With a timeout, it waits that out with time still, since another process may yet answer. */
  finish(): void {
    const { driver } = this.host.time;
    this.state = 'exhausted';
    if (this.isTimed) this.letTimeGo = driver.holdUntilReleased('a wait that had reached its timeout');
    this.onExhausted?.();
  }

  private get settledLooks(): number {
    return this.seen.version === this.version ? this.seen.settledLooks : 0;
  }

  /** Whether a look could find something that the last did not. */
  private get hasNews(): boolean {
    const { parked, settledLooks } = this;
    const hasWorkEnded = parked?.endings !== this.host.time.driver.changes.version('work ended');
    return !!parked?.look && (settledLooks === 0 || (hasWorkEnded && settledLooks < MOST_LOOKS_PER_CHANGE));
  }
}
