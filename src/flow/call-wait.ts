import { termsOfCall } from '../node/real-work/playwright-calls';
import type { Pages } from '../page/pages';
import { callOf, type PlaywrightCall } from '../playwright/calls';
import type { Message, Send } from '../playwright/channel';
import type { OwnTimer } from '../playwright/own-timers';
import { ping, probeFor } from '../playwright/probes';
import type { Site } from '../time/call-site';
import { LIMITS } from '../time/limits';
import { native, setOwnTimeout } from '../time/natives';
import { FRAME_MS, untilStable } from './actions';
import type { NetworkIdle } from './network-idle';
import { Wait, type WaitHost } from './wait';

export interface CallHost extends WaitHost {
  readonly pages: Pages | undefined;
  readonly networkIdle: NetworkIdle;
}

export const INPUT_DELAY: Site = { file: '', owner: 'runtime', location: "the delay of Playwright's input" };
/** A script may need this many round trips to start, and its result as many to come back. */
const PINGS = { toFallAsleep: 4, toWake: 2 };

/** One Playwright call in flow mode, which may turn out to be a wait. */
export class CallWait {
  private readonly wait: Wait;
  private readonly call: PlaywrightCall;
  private isDelayed = false;
  private isOver = false;
  private readonly cleanUps: (() => void)[] = [];

  constructor(
    private readonly host: CallHost,
    private readonly message: Message,
  ) {
    this.call = callOf(message);
    this.wait = new Wait(host, this.call.timeout);
    this.call.waiting = this;
    if (this.call.watchesProperty) this.wait.watches = 'anything';
  }

  get isParked(): boolean {
    return this.isDelayed || this.wait.isParked;
  }

  /** Lets the frame pass that the call would take. */
  passFrame(): Promise<void> | undefined {
    const { time, pages } = this.host;
    return pages && this.call.takesFrame ? this.asWork(() => time.pass(FRAME_MS)) : undefined;
  }

  /** Lets time pass until the call would go ahead, where Playwright's own waiting could not move it. */
  untilReady(send: Send): Promise<void> | undefined {
    const probe = this.host.pages && probeFor(this.message, send);
    if (!probe && !(this.call.needsStableElement && this.host.pages?.reports.hasMotion)) return undefined;
    return this.asWork(async () => {
      while (probe && this.wait.hasBudget && !(await probe())) await this.wait.untilChange();
      await this.steady();
    });
  }

  /** The call has been sent. */
  onSent(): void {
    const { call } = this;
    // Whatever it waits for, such as a sleeping mock or its own delay, counts towards its timeout.
    if (this.wait.isTimed) this.wait.limitTime();
    if (call.maySleep) this.after(LIMITS.pollMs, () => void this.parkAfterPings(PINGS.toFallAsleep));
    else if (call.isRemote) {
      if (call.waitsForIdleNetwork || call.hasInputDelay) this.parkUnheard();
      else if (call.nature === 'action' || call.nature === 'watch')
        this.after(LIMITS.unseenEventMs, () => this.parkUnheard());
    } else if (call.waitsForIdleNetwork) this.cleanUps.push(this.host.networkIdle.beginWait(() => this.wait.park()));
  }

  /** Playwright has set a timer for this call. */
  onTimer(timer: OwnTimer): void {
    if (this.isOver) return;
    if (timer.purpose === 'call timeout') this.wait.guard(timer);
    else if (timer.purpose === 'retry') this.parkUntilRetry(timer);
    else if (timer.purpose === 'input delay' || timer.purpose === 'screenshot pause') this.delay(timer);
  }

  end(): void {
    this.isOver = true;
    this.wait.end();
    for (const cleanUp of this.cleanUps) cleanUp();
  }

  private after(ms: number, callback: () => void): void {
    const timer = setOwnTimeout(callback, ms);
    this.cleanUps.push(() => native.clearTimeout(timer));
  }

  /** The call is under way, though it has not been sent. */
  private async asWork(work: () => Promise<void>): Promise<void> {
    const { ledger } = this.host.time.work;
    const entry = ledger.begin({
      ...termsOfCall(this.call),
      check: () => (this.isParked ? 'waiting for the clock' : 'busy'),
    });
    try {
      await work();
    } finally {
      ledger.end(entry);
    }
  }

  private async steady(): Promise<void> {
    const { time, pages } = this.host;
    if (!pages || !this.call.needsStableElement) return;
    // Playwright must see for itself that it never comes to rest.
    if (!(await untilStable(time, pages, this.message, this.wait))) this.cleanUps.push(pages.animations.begin());
  }

  private parkUnheard(): void {
    this.wait.isUnheard = true;
    this.wait.park();
  }

  private parkUntilRetry(pause: OwnTimer): void {
    let isResumed = false;
    const resume = (): void => {
      if (isResumed) return;
      isResumed = true;
      this.wait.unpark();
      const isHopeless = this.isOver || this.host.time.ended || !this.wait.hasBudget;
      if (isHopeless) pause.fire();
      else void this.steady().then(() => pause.fire());
    };
    pause.take(() => (isResumed && (this.isOver || this.host.time.ended) ? pause.fire() : resume()));
    this.wait.park(resume);
  }

  private delay(timer: OwnTimer): void {
    const { time } = this.host;
    const resume = (): void => {
      this.isDelayed = false;
      timer.fire();
    };
    this.isDelayed = true;
    // A screenshot goes on trying while its assertion waits out the real timeout.
    timer.take(() => (time.ended || (timer.purpose === 'screenshot pause' && !this.wait.hasBudget)) && resume());
    const sleep = time.timer('timeout', resume, timer.delay, [], INPUT_DELAY);
    this.cleanUps.push(() => sleep.close());
  }

  /** A page answers in order, so a script that later calls have overtaken is asleep. */
  private async parkAfterPings(pings: number): Promise<void> {
    for (let count = 0; count < pings && !this.isOver; count++) await ping(this.call.target);
    this.wait.watches = 'anything';
    this.wait.park(() => void this.parkAfterPings(PINGS.toWake));
  }
}
