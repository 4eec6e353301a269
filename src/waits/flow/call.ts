import type { Finding } from '../../driver/ledger';
import { termsOfCall } from '../../node/real-work/playwright-calls';
import { callOf, contextOf, type PlaywrightCall, withoutSleep } from '../../playwright/calls';
import type { Message } from '../../playwright/channel';
import { type Keystrokes, keystrokesOf } from '../../playwright/keystrokes';
import type { PlaywrightTimer } from '../../playwright/timers';
import { boxOf, probeFor } from '../../playwright/probes';
import type { Site } from '../../time/call-site';
import { LIMITS } from '../../time/limits';
import { orGiveUp } from '../../time/natives';
import { sleep } from '../../time/promise-timers';
import { type CallHandler, type SendCall, SLEEP } from '../policy';
import { type FlowHost, FlowWait } from './wait';

const INPUT_DELAY: Site = { file: '', owner: 'runtime', location: "the delay of Playwright's input" };
const FRAME_MS = 16;
/** The pauses between two checks of an element that is moving. The last pause repeats. */
const MOTION_PAUSES_MS = [0, 20, 100];

/** One Playwright call in flow mode, which may turn out to be a wait. */
export class FlowCall implements CallHandler {
  private readonly keystrokes: Keystrokes | undefined;
  private readonly message: Message;
  private readonly call: PlaywrightCall;
  private readonly wait: FlowWait;
  private isInDelay = false;
  private readonly isWaitingForClock = (): boolean => this.isInDelay || this.wait.isPaused;

  constructor(
    private readonly host: FlowHost,
    message: Message,
    private readonly sendCall: SendCall,
  ) {
    this.keystrokes = keystrokesOf(message);
    this.message = this.keystrokes?.opening ?? message;
    this.call = callOf(this.message);
    if (this.call.readsPage) host.time.driver.stoppedEngine.noteProgress();
    this.wait = new FlowWait(host, this.call.timeout);
    this.call.isWaitingForClock = this.isWaitingForClock;
    if (this.call.watchesProperty) this.wait.watches = 'anything';
  }

  private get isOnClock(): boolean {
    const context = contextOf(this.call.target);
    return !context || !!this.host.pages()?.contexts.has(context);
  }

  prepare(): Promise<unknown> | undefined {
    const context = this.call.reachesPage ? contextOf(this.call.target) : undefined;
    const adopted = context && this.host.adopt(context);
    return adopted ? adopted.then(() => this.passTimeBeforeCall()) : this.passTimeBeforeCall();
  }

  async send(): Promise<unknown> {
    const { host, call, keystrokes } = this;
    let result: unknown;
    try {
      result = await (this.isOnClock ? this.sendAsWait() : this.sendCall(this.message));
    } finally {
      this.wait.end();
      const isAction = call.nature === 'action' || call.nature === 'navigation';
      if (isAction) host.actions++;
      host.mayHaveDueTimers ||= isAction || call.nature === 'script';
    }
    if (!keystrokes) return result;
    await keystrokes.type(this.sendCall, (ms) => sleep(host.time, INPUT_DELAY, ms, undefined, undefined));
    host.mayHaveDueTimers = true;
    return result;
  }

  /** Passes the frame that the call would take on the real clock, or else fires the timers that are due. */
  private passTimeBeforeCall(): Promise<unknown> | undefined {
    const { host, call } = this;
    if (!this.isOnClock) return undefined;
    if (call.takesFrame && host.pages()) return this.asWork(() => host.time.pass(FRAME_MS));
    if (!host.mayHaveDueTimers || !call.readsPage || call.nature === 'sleep') return undefined;
    host.mayHaveDueTimers = false;
    return orGiveUp(host.time.pass(0), LIMITS.stuckMs);
  }

  private async sendAsWait(): Promise<unknown> {
    const { host, call, wait, message } = this;
    if (call.nature === 'sleep') {
      await (call.sleepMs >= 1 ? sleep(host.time, SLEEP, call.sleepMs, undefined, undefined) : host.time.pass(0));
      return await this.sendCall(withoutSleep(message));
    }
    // Where Playwright's own waiting could not move time, time passes here until the call would go ahead.
    const pages = host.pages();
    const probe = pages && probeFor(message, this.sendCall);
    if (probe || (call.needsStableElement && pages?.reports.hasMotion))
      await this.asWork(async () => {
        while (probe && wait.hasBudget && !(await probe())) await wait.untilChange();
        await this.untilStable();
      });
    const result = this.sendCall(message, (timer) => this.onTimer(timer));
    // Whatever the call waits for, such as a sleeping mock or its own delay, counts towards its timeout.
    if (call.timeout > 0) wait.limitTime();
    if (call.maySleep) wait.afterRealTime(LIMITS.pollMs, () => void wait.pauseIfScriptSleeps(call.target));
    else if (call.isRemote) {
      if (call.waitsForIdleNetwork || call.hasInputDelay) this.pauseForRemoteTimer();
      else if (call.nature === 'action' || call.nature === 'watch')
        wait.afterRealTime(LIMITS.unseenEventMs, () => this.pauseForRemoteTimer());
    } else if (call.waitsForIdleNetwork) wait.onEnd(host.networkIdle.beginWait(() => wait.pause()));
    return await result;
  }

  private onTimer(timer: PlaywrightTimer): void {
    if (this.wait.hasEnded) return;
    if (timer.purpose === 'call timeout') this.wait.takeTimeout(timer);
    else if (timer.purpose === 'retry') this.pauseUntilRetry(timer);
    else if (timer.purpose === 'input delay' || timer.purpose === 'screenshot pause') this.delayOnClock(timer);
  }

  /** Puts the call in the ledger while `work` runs, though the call has not been sent yet. */
  private async asWork(work: () => Promise<void>): Promise<void> {
    const { ledger } = this.host.time.work;
    const check = (): Finding => (this.isWaitingForClock() ? 'waiting for the clock' : 'busy');
    const entry = ledger.begin({ ...termsOfCall(this.call), check });
    await work().finally(() => ledger.end(entry));
  }

  /**
   * To Playwright an element is stable if it is in one place in two real frames, which on a stopped clock it always is.
   * So this compares the element's box over a frame of the clock, and passes time for as long as the box moves.
   */
  private async untilStable(): Promise<void> {
    const [time, pages] = [this.host.time, this.host.pages()];
    for (let tries = 0; this.call.needsStableElement && pages?.reports.hasMotion; tries++) {
      const [start, before] = [time.now(), await boxOf(this.message)];
      if (before === undefined) return;
      await time.pass(FRAME_MS);
      if (time.now() === start || before === (await boxOf(this.message))) return;
      // Playwright must see for itself that the element never comes to rest.
      if (!this.wait.hasBudget) return this.wait.onEnd(pages.animations.begin());
      await time.pass(MOTION_PAUSES_MS[tries] ?? MOTION_PAUSES_MS.at(-1)!);
    }
  }

  private pauseForRemoteTimer(): void {
    this.wait.mayUseRemoteTimer = true;
    this.wait.pause();
  }

  private pauseUntilRetry(pause: PlaywrightTimer): void {
    const { wait, host } = this;
    const isOver = (): boolean => wait.hasEnded || host.time.ended;
    let isRetrying = false;
    const retry = (): void => {
      if (isRetrying) return;
      isRetrying = true;
      wait.resume();
      if (isOver() || !wait.hasBudget) pause.fire();
      else void this.untilStable().then(() => pause.fire());
    };
    pause.take(() => (isRetrying && isOver() ? pause.fire() : retry()));
    wait.pause(retry);
  }

  private delayOnClock(timer: PlaywrightTimer): void {
    const { time } = this.host;
    const endDelay = (): void => {
      this.isInDelay = false;
      timer.fire();
    };
    this.isInDelay = true;
    // A screenshot goes on retrying while its assertion waits out the real timeout.
    timer.take(() => (time.ended || (timer.purpose === 'screenshot pause' && !this.wait.hasBudget)) && endDelay());
    const delay = time.timer('timeout', endDelay, timer.delay, [], INPUT_DELAY);
    this.wait.onEnd(() => delay.close());
  }
}
