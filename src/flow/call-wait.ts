import type { PageSide } from '../page/page-side';
import { callOf, type PlaywrightCall } from '../playwright/calls';
import { isRemote, type Message, timeoutOf } from '../playwright/channel';
import type { OwnTimer } from '../playwright/own-timers';
import { ping, probeFor } from '../playwright/probes';
import type { Site } from '../time/call-site';
import { LIMITS } from '../time/limits';
import { native, setOwnTimeout } from '../time/natives';
import { FRAME_MS, untilStable } from './actions';
import type { NetworkIdle } from './network-idle';
import { Wait, type WaitHost } from './wait';

export interface CallHost extends WaitHost {
  readonly pages: PageSide | undefined;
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
    this.wait = new Wait(host, timeoutOf(message));
    this.call = callOf(message);
    this.call.waiting = this;
    if (message.params.expression === 'to.have.property') this.wait.watches = 'anything';
  }

  get isParked(): boolean {
    return this.isDelayed || this.wait.isParked;
  }

  /** Lets the time pass that must before the call is sent. */
  async prepare(send: (message: Message) => Promise<unknown>): Promise<void> {
    const { time, pages } = this.host;
    const probe = pages && probeFor(this.message, send);
    const isAction = this.call.nature === 'action';
    if (!pages || !(probe || isAction)) return;
    const { ledger } = time.work;
    const work = ledger.begin({
      what: `a Playwright call (${this.call.name})`,
      kind: 'playwright',
      isIdle: () => this.isParked,
    });
    try {
      if (isAction) await time.pass(FRAME_MS);
      while (probe && this.wait.hasBudget && !(await probe())) await this.wait.untilChange();
      await this.steady();
    } finally {
      ledger.end(work);
    }
  }

  /** The call has been sent. */
  onSent(): void {
    const { target, method, params } = this.message;
    // Whatever it waits for, such as a sleeping mock or its own delay, counts towards its timeout.
    if (this.wait.isTimed) this.wait.fence();
    if (method === 'waitForFunction' || /^(evaluateExpression|evalOnSelector)/.test(method)) {
      const timer = setOwnTimeout(() => void this.parkAfterPings(PINGS.toFallAsleep), LIMITS.sleepingScriptMs);
      this.cleanUps.push(() => native.clearTimeout(timer));
    } else if (isRemote(target)) {
      if (params.waitUntil === 'networkidle' || Number(params.delay) > 0) this.parkUnheard();
      else if (this.call.nature === 'action' || this.call.nature === 'watch') {
        const timer = setOwnTimeout(() => this.parkUnheard(), LIMITS.unheardCallMs);
        this.cleanUps.push(() => native.clearTimeout(timer));
      }
    } else if (params.waitUntil === 'networkidle') {
      this.cleanUps.push(this.host.networkIdle.beginWait(() => this.wait.park()));
    }
  }

  /** Playwright has set a timer for this call. */
  onTimer(timer: OwnTimer): void {
    if (this.isOver) return;
    if (timer.purpose === 'call timeout') this.wait.guard(timer);
    else if (timer.purpose === 'retry') this.parkUntilRetry(timer);
    else if (timer.purpose === 'input delay') this.delay(timer);
  }

  end(): void {
    this.isOver = true;
    this.wait.end();
    for (const cleanUp of this.cleanUps) cleanUp();
  }

  private async steady(): Promise<void> {
    const { time, pages } = this.host;
    // Playwright must see for itself that it never comes to rest.
    if (pages && !(await untilStable(time, pages, this.message, this.wait))) this.cleanUps.push(pages.thaw.begin());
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
    timer.take(() => time.ended && resume());
    const sleep = time.timer('timeout', resume, timer.delay, [], INPUT_DELAY);
    this.cleanUps.push(() => sleep.close());
  }

  /** A page answers in order, so a script that later calls have overtaken is asleep. */
  private async parkAfterPings(pings: number): Promise<void> {
    for (let count = 0; count < pings && !this.isOver; count++) await ping(this.message.target);
    this.wait.watches = 'anything';
    this.wait.park(() => void this.parkAfterPings(PINGS.toWake));
  }
}
