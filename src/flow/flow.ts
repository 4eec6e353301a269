import { AsyncLocalStorage } from 'node:async_hooks';
import type { BrowserContext } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import type { Pages } from '../page/pages';
import { CallOrder } from '../playwright/call-order';
import { callOf, contextOf, noticeIn, type PlaywrightCall, withoutSleep } from '../playwright/calls';
import { intercept, type Message, type Send } from '../playwright/channel';
import { type Keystrokes, keystrokesOf } from '../playwright/keystrokes';
import { listenToOwnTimers, type OwnTimer } from '../playwright/own-timers';
import { PollTracker } from '../playwright/polls';
import type { Site } from '../time/call-site';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import { sleep } from '../time/promise-timers';
import { type CallHost, CallWait, INPUT_DELAY } from './call-wait';
import { EventWaits } from './event-waits';
import { NetworkIdle } from './network-idle';
import { followPoll } from './polls';
import { StepLimit } from './step-limit';

/** What flow mode needs of the test. */
export interface FlowHost {
  readonly playwright: object;
  pages(): Pages | undefined;
  /** Puts a context on the clock, if it should be and is not. */
  adopt(context: BrowserContext): Promise<void> | undefined;
  testTimeout(): number;
}

const SLEEP: Site = { file: '', owner: 'runtime', location: 'waitForTimeout()' };
const CHANGES_PAGE = new Set(['action', 'script', 'navigation']);

/** Makes Playwright's own waits move time, until it is stopped. */
export class Flow implements CallHost {
  actions = 0;
  readonly networkIdle: NetworkIdle;
  private readonly running = new AsyncLocalStorage<CallWait>();
  private readonly order = new CallOrder();
  private readonly polls = new PollTracker((timeout) => followPoll(this, timeout));
  private readonly events = new EventWaits(this);
  private readonly stops: (() => void)[];
  /** A call has ended that may have left timers due. */
  private mayHaveDueTimers = true;

  constructor(
    readonly time: VirtualTime,
    private readonly host: FlowHost,
  ) {
    this.networkIdle = new NetworkIdle(time.driver, () => this.pages);
    time.driver.join({ stopped: this.networkIdle });
    this.stops = [
      intercept(host.playwright, (message, send) => this.onMessage(message, send)),
      listenToOwnTimers(
        () => this.isOn,
        (timer) => this.onTimer(timer),
      ),
    ];
  }

  get pages(): Pages | undefined {
    return this.host.pages();
  }

  private get isOn(): boolean {
    return this.time.mode === 'flow' && !this.time.ended;
  }

  testTimeout(): number {
    return this.host.testTimeout();
  }

  stop(): void {
    for (const stop of this.stops) stop();
    this.networkIdle.dispose();
    this.running.disable();
  }

  private onMessage(message: Message, send: Send): Promise<unknown> {
    const call = callOf(message);
    const notice = noticeIn(message);
    if (notice?.phase === 'after') this.events.end(notice);
    if (notice?.phase === 'log') this.events.onLog(notice);
    const mayWait =
      call.reachesPage || call.keepsOrder || notice || call.nature === 'script' || call.nature === 'api request';
    if (!this.isOn || !mayWait) return send(message);
    if (notice?.phase === 'before') this.events.begin(notice, call);
    return notice ? send(message) : this.sendAsWait(message, send);
  }

  private async sendAsWait(message: Message, send: Send): Promise<unknown> {
    const call = callOf(message);
    const context = contextOf(call.target);
    const isOnClock = (): boolean => !context || !!this.pages?.has(context);
    const keystrokes = keystrokesOf(message);
    if (keystrokes) return await this.type(keystrokes, send);
    if (call.looksAtPage) this.time.driver.noteProgress();

    const wait = new CallWait(this, message);
    const passTime = (): Promise<unknown> | undefined =>
      isOnClock() ? (wait.passFrame() ?? this.fireDue(call)) : undefined;
    const prepare = (): Promise<unknown> | undefined => {
      const adopted = context && call.reachesPage ? this.host.adopt(context) : undefined;
      return adopted ? adopted.then(passTime) : passTime();
    };
    const go = async (): Promise<unknown> => {
      if (!isOnClock()) return await send(message);
      if (call.nature === 'sleep') {
        await (call.sleepMs >= 1 ? sleep(this.time, SLEEP, call.sleepMs, undefined, undefined) : this.time.pass(0));
        return await send(withoutSleep(message));
      }
      const ready = wait.untilReady(send);
      if (ready) await ready;
      const result = this.running.run(wait, () => send(message));
      wait.onSent();
      return await result;
    };
    try {
      return await (call.keepsOrder ? this.order.send(prepare, go) : go());
    } finally {
      wait.end();
      this.mayHaveDueTimers ||= CHANGES_PAGE.has(call.nature);
      if (call.nature === 'action' || call.nature === 'navigation') {
        this.actions++;
        this.events.noteCause();
      }
    }
  }

  private fireDue({ looksAtPage, nature }: PlaywrightCall): Promise<unknown> | undefined {
    if (!this.mayHaveDueTimers || !looksAtPage || nature === 'sleep') return undefined;
    this.mayHaveDueTimers = false;
    return orGiveUp(this.time.pass(0), LIMITS.stuckMs);
  }

  private async type(keystrokes: Keystrokes, send: Send): Promise<unknown> {
    const result = await this.sendAsWait(keystrokes.opening, send);
    await keystrokes.type(send, (ms) => sleep(this.time, INPUT_DELAY, ms, undefined, undefined));
    this.mayHaveDueTimers = true;
    return result;
  }

  private onTimer(timer: OwnTimer): void {
    if (timer.purpose === 'poll timeout') this.polls.onTry(timer);
    else if (timer.purpose === 'poll pause') this.polls.onPause(timer);
    else if (timer.purpose === 'step timeout') new StepLimit(this, timer).limitTime();
    else if (timer.purpose === 'event timeout') this.events.onTimeout(timer);
    else if (timer.purpose === 'network idle') {
      if (this.pages) this.networkIdle.add(timer);
    } else this.running.getStore()?.onTimer(timer);
  }
}
