import { AsyncLocalStorage } from 'node:async_hooks';
import type { BrowserContext } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import type { PageSide } from '../page/page-side';
import { callOf, contextOf, noticeIn } from '../playwright/calls';
import { intercept, type Message } from '../playwright/channel';
import { keystrokesOf } from '../playwright/keystrokes';
import { listenToOwnTimers, type OwnTimer } from '../playwright/own-timers';
import type { Site } from '../time/call-site';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import { sleep } from '../time/promise-timers';
import { type CallHost, CallWait, INPUT_DELAY } from './call-wait';
import { EventWaits } from './event-waits';
import { NetworkIdle } from './network-idle';
import { Polls } from './polls';
import { StepLimit } from './step-limit';

/** What flow mode needs of the test. */
export interface FlowHost {
  readonly playwright: object;
  pages(): PageSide | undefined;
  /** Puts a context on the clock, if it should be and is not. */
  adopt(context: BrowserContext): Promise<void> | undefined;
  testTimeout(): number;
}

const SLEEP: Site = { file: '', owner: 'runtime', location: 'waitForTimeout()' };
/** These are about a document as it is. Any other call to a page, such as a route's, is the page's own doing. */
const LOOKS_AT_PAGE =
  /^(Frame|ElementHandle|JSHandle)\.(?!dispose)|^Page\.(mouse|keyboard|touchscreen|screenshot|expectScreenshot)/;
const CHANGES_PAGE = new Set(['action', 'script', 'navigation']);

/** Makes Playwright's own waits move time, until it is stopped. */
export class Flow implements CallHost {
  actions = 0;
  readonly networkIdle: NetworkIdle;
  private readonly running = new AsyncLocalStorage<CallWait>();
  private readonly polls = new Polls(this);
  private readonly events = new EventWaits(this);
  private readonly stops: (() => void)[];
  /** A call has ended that may have left timers due. */
  private mayHaveDueTimers = true;

  constructor(
    readonly time: VirtualTime,
    private readonly host: FlowHost,
  ) {
    this.networkIdle = new NetworkIdle(time.driver, () => this.pages);
    time.driver.join(this.networkIdle);
    this.stops = [
      intercept(host.playwright, (message, send) => this.onMessage(message, send)),
      listenToOwnTimers(
        () => this.isOn,
        (timer) => this.onTimer(timer),
      ),
    ];
  }

  get pages(): PageSide | undefined {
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
    this.networkIdle.fireAll();
    this.running.disable();
  }

  private onMessage(message: Message, send: (message: Message) => Promise<unknown>): Promise<unknown> {
    const call = callOf(message);
    const notice = noticeIn(message);
    if (notice?.phase === 'after') this.events.end(notice);
    if (notice?.phase === 'log') this.events.onLog(notice);
    const mayWait = call.reachesPage || notice || call.nature === 'script' || call.nature === 'api request';
    if (!this.isOn || !mayWait) return send(message);
    if (notice?.phase === 'before') this.events.begin(notice, call);
    return notice ? send(message) : this.sendAsWait(message, send);
  }

  private async sendAsWait(message: Message, send: (message: Message) => Promise<unknown>): Promise<unknown> {
    const call = callOf(message);
    const context = contextOf(message.target);
    const adopted = context && this.host.adopt(context);
    if (adopted) await adopted;
    const isOnClock = !context || !!this.pages?.has(context);
    if (!isOnClock) return await send(message);
    if (call.nature === 'sleep') {
      const ms = Number(message.params.waitTimeout);
      await (ms >= 1 ? sleep(this.time, SLEEP, ms, undefined, undefined) : this.time.pass(0));
      return await send({ ...message, params: { ...message.params, waitTimeout: 0 } });
    }
    const keystrokes = keystrokesOf(message);
    if (keystrokes) {
      const result = await this.sendAsWait(keystrokes.opening, send);
      await keystrokes.type(send, (ms) => sleep(this.time, INPUT_DELAY, ms, undefined, undefined));
      this.mayHaveDueTimers = true;
      return result;
    }

    if (this.mayHaveDueTimers && LOOKS_AT_PAGE.test(call.name) && call.nature !== 'action') {
      this.mayHaveDueTimers = false;
      await orGiveUp(this.time.pass(0), LIMITS.stuckPageMs);
    }
    const wait = new CallWait(this, message);
    try {
      await wait.prepare(send);
      const result = this.running.run(wait, () => send(message));
      wait.onSent();
      return await result;
    } finally {
      wait.end();
      this.mayHaveDueTimers ||= CHANGES_PAGE.has(call.nature);
      if (call.nature === 'action' || call.nature === 'navigation') {
        this.actions++;
        this.events.noteCause();
      }
    }
  }

  private onTimer(timer: OwnTimer): void {
    if (timer.purpose === 'poll timeout') this.polls.onTry(timer);
    else if (timer.purpose === 'poll pause') this.polls.onPause(timer);
    else if (timer.purpose === 'step timeout') new StepLimit(this, timer).fence();
    else if (timer.purpose === 'event timeout') this.events.onTimeout(timer);
    else if (timer.purpose === 'network idle') {
      if (this.pages) this.networkIdle.add(timer);
    } else this.running.getStore()?.onTimer(timer);
  }
}
