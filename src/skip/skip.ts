import { AsyncLocalStorage } from 'node:async_hooks';
import type { BrowserContext } from '@playwright/test';
import { VirtualTime } from '../clock/virtual-time';
import { inheritSurvivors } from '../node/real-time-owner';
import type { Unknown } from '../node/outside/unknowns';
import { Pages } from '../page/pages';
import { isOnStandby, takeOffStandby } from '../page/standby';
import { CallOrder } from '../playwright/call-order';
import {
  bringsDocument,
  callOf,
  contextOf,
  mockedBy,
  noticeIn,
  pageOf,
  type PlaywrightCall,
  withoutSleep,
} from '../playwright/calls';
import { intercept, type Message, type Send } from '../playwright/channel';
import { listenToNewContexts, openContexts } from '../playwright/contexts';
import { destinationOf, mayBeMocked } from '../playwright/destinations';
import { listenToOwnTimers, OwnTimer } from '../playwright/own-timers';
import type { TimeoutSlots } from '../playwright/timeout-slots';
import type { Site } from '../time/call-site';
import { type Peer, placeOf } from '../time/places';
import { sleep } from '../time/promise-timers';
import { SkipCall, type SkipCallHost } from './call';
import { SkipEvents } from './events';
import { leftToPageClock, rememberContext, rememberedContexts } from './hooks';
import { IdleTimers } from './idle-timers';
import type { Share } from './lead-account';
import { TestOutside } from './outside';
import { PlaywrightTimers } from './playwright-timers';
import { SkipPolls } from './polls';
import { RequestCookies } from './request-cookies';
import { UnknownThings } from './unknown-things';
import { SkipWait } from './wait';

/** What skip mode needs of the test. */
export interface SkipHost {
  readonly playwright: object;
  readonly timeoutSlots: TimeoutSlots;
  pages(): Pages | undefined;
  /** Puts a context on the clock, if it should be and is not. */
  adopt(context: BrowserContext): Promise<void> | undefined;
  /** Whether it is the test's own, and its fixture is being torn down. */
  isReleased(context: BrowserContext): boolean;
  isListed(peer: Peer): boolean;
  /** In milliseconds; 0 is none. */
  testTimeout(): number;
}

const SLEEP: Site = { file: '', owner: 'runtime', location: 'waitForTimeout()' };

/** For each context that has outlived a test, the lead that the test ended with. */
const leftLeads = new WeakMap<BrowserContext, readonly Share[]>();

/** Lets a clock that runs by itself skip the idle gaps in Playwright's waits, until it is stopped. */
export class Skip implements SkipCallHost {
  readonly timers: PlaywrightTimers;
  readonly idle: IdleTimers;
  readonly outside: TestOutside;
  private readonly running = new AsyncLocalStorage<SkipCall>();
  private readonly order = new CallOrder();
  private readonly polls: SkipPolls;
  private readonly events = new SkipEvents(this);
  private readonly actions = new Set<PlaywrightCall>();
  private readonly requestCookies: RequestCookies;
  private readonly stops: (() => void)[];

  constructor(
    readonly time: VirtualTime,
    private readonly host: SkipHost,
  ) {
    this.timers = new PlaywrightTimers(time);
    this.idle = new IdleTimers(time, this.timers);
    this.polls = new SkipPolls(this);
    this.requestCookies = new RequestCookies(time);
    this.outside = new TestOutside(time, {
      timeoutSlots: host.timeoutSlots,
      isListed: (peer) => host.isListed(peer),
      testTimeout: () => host.testTimeout(),
      contextsOffClock: () =>
        this.contexts().filter((context) => !host.pages()?.has(context) && !host.isReleased(context)),
    });
    const unknownThings = new UnknownThings(time, host.playwright, this.outside, () => this.actionsBesideOutside());
    time.driver.join({ running: unknownThings });
    inheritSurvivors(time);
    this.stops = [
      () => unknownThings.dispose(),
      intercept(host.playwright, (message, send) => this.onMessage(message, send)),
      listenToNewContexts(host.playwright, async (context, isReused) => {
        if (isReused) void takeOffStandby(context)?.end();
        rememberContext(context);
        if (this.isOn) await host.adopt(context);
      }),
      listenToOwnTimers(
        () => this.isOn,
        (timer) => this.onTimer(timer),
      ),
    ];
  }

  get hasMotion(): boolean {
    return !!this.host.pages()?.reports.hasMotion;
  }

  private get isOn(): boolean {
    return this.time.mode === 'skip' && !this.time.ended;
  }

  testTimeout(): number {
    return this.host.testTimeout();
  }

  markPagesStale(): void {
    this.host.pages()?.markStale();
  }

  contexts(): BrowserContext[] {
    return [...new Set([...openContexts(this.host.playwright), ...rememberedContexts()])];
  }

  /** A page that an earlier test has left is ahead by that test's lead, so this test starts with it. Gives the lead. */
  inheritLead(): number {
    const { time } = this;
    const shared = this.contexts().filter((context) => isOnStandby(context) && context.pages().length > 0);
    const shares = shared.map((context) => leftLeads.get(context)).find((each) => each?.length);
    for (const context of this.contexts()) leftLeads.delete(context);
    if (!shares || !time.settings.page || time.settings.now !== time.settings.realStart) return 0;
    const ms = this.outside.account.inherit(shares);
    time.epochOffset += ms;
    time.driver.lead.inherit(ms);
    return ms;
  }

  /** Notes the lead for the next test. Call it before the lead is dropped. */
  leaveLead(): void {
    const shares = this.outside.account.payableShares();
    for (const { context } of this.host.pages()?.contexts.all() ?? []) leftLeads.set(context, shares);
  }

  stop(): void {
    for (const stop of this.stops) stop();
    this.polls.stop();
    this.outside.dispose();
    this.timers.stop();
    this.running.disable();
  }

  private onMessage(message: Message, send: Send): Promise<unknown> {
    const call = callOf(message);
    const notice = noticeIn(message);
    if (notice && (this.isOn || notice.phase !== 'before')) this.events.onNotice(notice, call);
    if (notice || !this.isOn) return send(message);
    const mocked = mockedBy(message);
    if (mocked) this.host.pages()?.contacts.mocked.add(mocked);
    const go = (): Promise<unknown> => this.sendAsWait(message, send);
    if (call.keepsOrder) return this.order.send(() => this.prepare(message), go);
    return this.prepare(message)?.then(go) ?? go();
  }

  /** Gives nothing for a call that may go at once, as all do until time has been skipped. */
  private prepare(message: Message): Promise<unknown> | undefined {
    const [call, pages] = [callOf(message), this.host.pages()];
    const context = contextOf(message.target);
    if (call.nature === 'page.clock' && context) return this.leaveToPageClock(context);
    const earlier = call.isOfTest ? this.outside.untilAllSent() : undefined;
    if (earlier) return earlier.then(() => this.prepare(message));
    const peer = this.outside.mustWait() && this.outsidePeerOf(message);
    if (peer) return this.outside.catchUp(peer).then(() => this.prepare(message));
    // Nothing keeps back what such a page says, or tells its driver of a clock that stands.
    const isUngated = call.isRemote || (context && !pages?.contexts.isGated(context) && !this.host.isReleased(context));
    if (isUngated && call.reachesPage && this.outside.mustWait())
      return this.outside.catchUp('a page that is not on the clock');
    if (call.isInput) return pages?.watch.untilTold;
    if (!pages || !bringsDocument(message, call)) return undefined;
    const needsGates = this.time.driver.lead.hasSkipped && !pages.contexts.areGatesClosed;
    return needsGates || !pages.contexts.isPublished
      ? Promise.all([pages.contexts.publish(), needsGates && pages.watch.closeGates()])
      : undefined;
  }

  /** The outside process that a call asks, or may make its page ask. Real time catches up before such a call begins. */
  private outsidePeerOf(message: Message): Peer | undefined {
    const { nature, page, leavesDocument, isRemote } = callOf(message);
    const contact = page && this.host.pages()?.contacts.peerOf(page);
    if (nature === 'action') return contact;
    if (nature !== 'api request' && !leavesDocument) return undefined;
    const url = destinationOf(message);
    if (url === undefined) return isRemote ? 'a remote browser' : contact;
    if (!url.startsWith('http') || !this.outside.isOutside(url)) return undefined;
    const hasReachedServer = !!contact && placeOf(contact) === placeOf(url);
    return page && !hasReachedServer && mayBeMocked(page.context(), url) ? undefined : url;
  }

  /** An action sends its input as soon as its element is ready, which leaves no moment for catching up. */
  private actionsBesideOutside(): Unknown[] {
    const peers = [...this.actions].flatMap(({ page }) => (page && this.host.pages()?.contacts.peerOf(page)) ?? []);
    return peers.map((peer) => ({ what: 'an action on a page that speaks to an outside process', peer }));
  }

  private async leaveToPageClock(context: BrowserContext): Promise<void> {
    await this.outside.catchUp('page.clock');
    leftToPageClock.add(context);
    await this.host.pages()?.contexts.release(context, false);
  }

  private async sendAsWait(message: Message, send: Send): Promise<unknown> {
    const call = callOf(message);
    if (call.nature === 'sleep' && call.sleepMs >= 1) return await this.sleepOnClock(message, send);
    if (!call.reachesPage && call.nature !== 'api request') return await send(message);
    const wait = new SkipCall(this, call);
    if (call.nature === 'action') this.actions.add(call);
    try {
      const sendNow = (): Promise<unknown> => this.running.run(wait, () => send(message));
      const result = call.nature === 'api request' ? this.requestCookies.during(call.target, sendNow) : sendNow();
      wait.onSent();
      return await result;
    } finally {
      wait.end();
      this.actions.delete(call);
      if (call.nature === 'action' || call.nature === 'navigation') this.events.noteCause();
      // What the test does next, in Node too, must not overtake a request that the page has made meanwhile.
      const earlier = call.isOfTest && this.outside.untilAllSent();
      if (earlier) await earlier;
    }
  }

  private async sleepOnClock(message: Message, send: Send): Promise<unknown> {
    const page = pageOf(message.target);
    const closed = new AbortController();
    const onClose = (): void => closed.abort();
    page?.once('close', onClose);
    // The call itself gives the error of a page that has closed.
    if (!page?.isClosed())
      await sleep(this.time, SLEEP, callOf(message).sleepMs, undefined, { signal: closed.signal }).catch(() => {});
    page?.off('close', onClose);
    return await send(withoutSleep(message));
  }

  private onTimer(timer: OwnTimer): void {
    if (timer.purpose === 'poll timeout') this.polls.tracker.onTry(timer);
    else if (timer.purpose === 'poll pause') this.polls.tracker.onPause(timer);
    else if (timer.purpose === 'event timeout') this.events.onTimeout(timer);
    else if (timer.purpose === 'network idle') this.idle.add(timer);
    else if (timer.purpose === 'step timeout') {
      const limit = new SkipWait(this, timer.delay);
      this.timers.add(timer, true);
      timer.afterEnd(() => limit.end());
      limit.limitTime();
    } else this.running.getStore()?.onTimer(timer);
  }
}
