import type { VirtualTime } from '../clock/virtual-time';
import type { Goal } from '../driver/goal';
import type { Watcher } from '../driver/watch';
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
export class Wait implements Watcher {
  readonly holdsTime = false;
  watches: Watcher['watches'] = 'page';
  isUnheard = false;
  private readonly virtualStart: number;
  private readonly realStart = native.now();
  private timeout = 0;
  private state: 'open' | 'spent' | 'over' = 'open';
  private hasParked = false;
  private goal: Goal | undefined;
  private parked: { look: (() => void) | undefined; notBefore: number; endings: number; since: number } | undefined;
  private seen = { version: -1, settledLooks: 0 };
  private onSpent: (() => void) | undefined;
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

  get wantsTime(): boolean {
    return !!this.parked && this.state === 'open';
  }

  get isTimed(): boolean {
    return this.timeout > 0;
  }

  get hasBudget(): boolean {
    return this.state === 'open' && this.host.time.now() < this.deadline;
  }

  protected get deadline(): number {
    return this.virtualStart + (this.timeout || this.host.testTimeout() || Infinity);
  }

  private get version(): number {
    return this.host.time.driver.tally.firings + this.host.actions;
  }

  setTimeout(timeout: number): void {
    this.timeout = timeout;
  }

  /** From now on time goes no further than the budget, whatever moves it. */
  fence(): void {
    if (this.goal || this.state !== 'open') return;
    const { virtualStart, realStart } = this;
    const limit = (): number => (this.state === 'open' ? this.deadline : Infinity);
    this.goal = { limit, reached: () => this.spend(), virtualStart, realStart, watch: this, budget: this };
    this.host.time.driver.add(this.goal);
  }

  /** It has looked and is not met. Time may move, and `look` is called once something may have changed. */
  park(look?: () => void, notBefore = 0): void {
    if (this.state === 'over') return;
    const { time } = this.host;
    this.parked = { look, notBefore, endings: time.work.ledger.endings, since: native.now() };
    this.hasParked = true;
    time.waitsParked++;
    this.fence();
    time.driver.wake();
  }

  unpark(): void {
    this.parked = undefined;
  }

  /** Parks until it is worth looking again, or the budget is used up. */
  untilChange(): Promise<void> {
    return new Promise((resolve) => {
      // Real events may change the page too.
      const timer = setOwnTimeout(() => look(), LIMITS.askStaleMs);
      const look = (): void => {
        native.clearTimeout(timer);
        this.unpark();
        resolve();
      };
      this.onSpent = look;
      this.park(look);
    });
  }

  /** Keeps the wait's real timeout from ending it while virtual time is slower than real time, and still moving. */
  guard(timeout: OwnTimer): void {
    const { time } = this.host;
    const onDue = (): void => {
      const hasMoved = time.node.moves.virtualAt(native.now() - LIMITS.overtimeMs) !== time.now();
      if (this.hasParked && this.hasBudget && hasMoved && !time.ended) setOwnTimeout(onDue, LIMITS.overtimeMs);
      else timeout.fire();
    };
    timeout.take(onDue);
  }

  end(): void {
    this.state = 'over';
    this.parked = undefined;
    this.letTimeGo?.();
    if (this.goal) this.host.time.driver.remove(this.goal);
    this.goal = undefined;
  }

  disturb(): void {}

  lookAfterChange(): boolean {
    return false;
  }

  lookWhenSettled(): boolean {
    const { parked, seen, version } = this;
    const settledLooks = seen.version === version ? seen.settledLooks : 0;
    const hasWorkEnded = parked?.endings !== this.host.time.work.ledger.endings;
    if (settledLooks > 0 && !(hasWorkEnded && settledLooks < MOST_LOOKS_PER_CHANGE)) return false;
    return this.look(settledLooks + 1);
  }

  lookWhileWaiting(): boolean {
    const isRested = !!this.parked && native.now() - this.parked.since >= LIMITS.idleLookMs;
    return isRested && this.seen.version !== this.version && this.look(0);
  }

  private look(settledLooks: number): boolean {
    const { parked } = this;
    if (!parked?.look || this.host.time.now() < parked.notBefore) return false;
    this.seen = { version: this.version, settledLooks };
    this.unpark();
    parked.look();
    // The look may have queued nothing that the driver can see yet.
    this.host.time.work.loop.stirred = true;
    return true;
  }

  /** With a timeout, it waits that out with time still, since another process may yet answer. */
  private spend(): void {
    const { driver } = this.host.time;
    this.state = 'spent';
    if (this.isTimed) void driver.hold(() => new Promise<void>((resolve) => (this.letTimeGo = resolve)));
    this.onSpent?.();
  }
}
