import { contextOf, type PlaywrightCall } from '../playwright/calls';
import { isHeaded } from '../playwright/contexts';
import { OwnTimer } from '../playwright/own-timers';
import { ping } from '../playwright/probes';
import { LIMITS } from '../time/limits';
import { native, setOwnTimeout } from '../time/natives';
import { IdleTimers } from './idle-timers';
import { SkipWait, type SkipWaitHost } from './wait';

/** A script may need this many round trips to start, and its result as many to come back. */
const PINGS = { toFallAsleep: 4, toWake: 2 };

/** What a call needs beyond its wait. */
export interface SkipCallHost extends SkipWaitHost {
  readonly idle: IdleTimers;
  /** The pages must be asked again before the next skip. */
  markPagesStale(): void;
}

/** One Playwright call in skip mode, which may turn out to be a wait. */
export class SkipCall {
  private readonly wait: SkipWait;
  private isOver = false;
  private firingsAtPing = -1;
  private readonly cleanUps: (() => void)[] = [];

  constructor(
    private readonly host: SkipCallHost,
    private readonly call: PlaywrightCall,
  ) {
    this.wait = new SkipWait(host, call.timeout);
    call.waiting = this;
  }

  get isParked(): boolean {
    const { call, host } = this;
    if (call.waitsForIdleNetwork && host.idle.isCounting) return true;
    if (!call.maySleep || this.firingsAtPing < 0) return this.wait.isParked;
    if (this.wait.isParked && this.firingsAtPing !== this.firings) void this.listenAfterPings(PINGS.toWake);
    return this.wait.isParked;
  }

  onSent(): void {
    const { call, wait } = this;
    // Whatever it waits for, such as a sleeping mock, counts towards its timeout.
    if (call.timeout > 0) wait.limitTime();
    if (call.waitsForIdleNetwork) this.cleanUps.push(this.host.idle.beginWait());
    if (!call.maySleep || call.isRemote) return;
    const timer = setOwnTimeout(() => void this.listenAfterPings(PINGS.toFallAsleep), LIMITS.recheckMs);
    this.cleanUps.push(() => native.clearTimeout(timer));
  }

  /** Playwright has set a timer for this call. */
  onTimer(timer: OwnTimer): void {
    if (this.isOver || (timer.purpose === 'slow motion' && isHeaded(contextOf(this.call.target)))) return;
    if (timer.purpose === 'call timeout') this.host.timers.add(timer, true);
    // A screenshot is of real frames, which a skip does not make.
    else if (timer.purpose === 'screenshot pause') this.host.timers.add(timer, false);
    else {
      // The call's timeout has ended by then.
      if (timer.purpose === 'slow motion') this.wait.timeout = Infinity;
      // An action goes on after its pause, and the input so far may have set a timer.
      if (timer.purpose !== 'retry' || this.call.nature === 'action') this.host.markPagesStale();
      this.wait.pauseFor(timer);
    }
  }

  end(): void {
    this.isOver = true;
    this.wait.end();
    for (const cleanUp of this.cleanUps) cleanUp();
  }

  private get firings(): number {
    return this.host.time.driver.changes.version('timer fired', 'step');
  }

  /** A page answers in order, so a script that later calls have overtaken is asleep. */
  private async listenAfterPings(pings: number): Promise<void> {
    this.wait.listen(false);
    this.firingsAtPing = this.firings;
    for (let count = 0; count < pings && !this.isOver; count++) await ping(this.call.target);
    if (!this.isOver) this.wait.listen(true);
  }
}
