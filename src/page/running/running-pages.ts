import type { BrowserContext, Request } from '@playwright/test';
import { IDLE_RUNNING, type RunningParticipant, type RunningStatus } from '../../driver/running/participant';
import { eventAt, type Outcome } from '../../driver/status';
import type { Real } from '../../driver/units';
import { plainWork, type Work } from '../../driver/work';
import type { PlaywrightCall } from '../../playwright/calls';
import { quietly } from '../../playwright/channel';
import { LIMITS } from '../../time/limits';
import { native, orGiveUp } from '../../time/natives';
import type { Reading, RunReport } from '../../agent/protocol';
import type { Attachment } from '../attachment';
import { type FrameOrWorker, nameOf } from '../documents';
import type { PageEngine } from '../engine';
import type { PageParts } from '../parts';
import { isFetchOrXhr } from '../requests';
import { DelayedRequests } from './delayed-requests';
import { obstaclesIn } from './obstacles';
import { RunningAttachment } from './running-attachment';
import { callOfAgent, type ClockSetup, parseReport, sendScript } from '../scripts';
import { keepUnownedAgents } from './standby';

/** Asking pages that are never idle may take at most this share of real time. */
const ASKING_SHARE = 0.2;
/** After a jump or in a sleep, the pages are asked this many times with no pause: one event may cause several more. */
const QUICK_ASKS = 4;

/** A `lost` document has gone away, and a `silent` one has not responded in time. */
type AskResult = RunReport | 'lost' | 'silent';

/** The pages on a running clock. They fire their own timers, and are asked for a report only while the test waits. */
export class RunningPages implements PageEngine, RunningParticipant {
  readonly newFrameDelayMs = LIMITS.uncertainResponseMs;
  readonly attach = (context: BrowserContext): Attachment => new RunningAttachment(context, this.pages);
  /** Each document works out the time by itself. */
  readonly sendTimeIfBehind = (): undefined => {};
  readonly beforeCall = (): undefined => {};
  readonly beforeRequestEnd = (): void => {};
  readonly defersEvent = (call: PlaywrightCall): boolean => call.defersEvent || call.nature === 'action';
  /** A document that is asked waits briefly for its scripts' requests, and reports those that take longer. */
  readonly makesStale = (request: Request): boolean => !isFetchOrXhr(request) || !this.pages.expectations.isEmpty;
  readonly delayed: DelayedRequests;
  /** Set while a jump is being sent to the pages. Input reaches a page by another route, and would overtake the jump. */
  untilTold: Promise<unknown> | undefined;
  private isAsking = false;
  private answeredAt: Real = -Infinity;
  /** Until then, asking again is not worth its cost. */
  private restsUntil: Real = 0;
  /** Counted from the last jump, or from the start of the last sleep. */
  private asks = 0;
  private bytesSent = 0;
  private silent: FrameOrWorker[] = [];

  constructor(private readonly pages: PageParts) {
    this.delayed = new DelayedRequests(pages);
  }

  /** The same until the clock's offset changes, since a document works out the present from that offset. */
  get startsAt(): number {
    return this.pages.time.driver.lead.offset!.floor;
  }

  onCall(call: PlaywrightCall): void {
    if (call.reachesPage) this.pages.markStale();
    // Unlike most waits, a sleep is sure to be worth a jump once the pages have settled.
    if (call.nature === 'sleep') this.endRest();
  }

  private endRest(): void {
    [this.asks, this.restsUntil] = [0, 0];
  }

  readingExtras(): Pick<Reading, 'offset' | 'internalOrigins'> {
    const { offset, hasJumped } = this.pages.time.driver.lead;
    return { offset, internalOrigins: hasJumped ? [...this.pages.contacts.internalOrigins] : undefined };
  }

  /** Leaves the agents running, in case the context outlives the test. */
  async detach(attachment: Attachment, patienceMs: number): Promise<void> {
    const { context, setup, installer } = attachment;
    const reading = this.pages.firstReading();
    const published = attachment.publish(reading);
    keepUnownedAgents(context, setup, reading, [Promise.resolve(installer), published]);
    attachment.stopWatching();
    // Playwright 1.64 throws an uncaught error if `addInitScript` is answered after its context has closed.
    await orGiveUp(published, Math.min(patienceMs, LIMITS.uncertainResponseMs));
  }

  sendDate(): Promise<unknown> {
    const { contexts, documents, sync } = this.pages;
    const [reading, targets] = [this.pages.reading(), [...contexts.reachable().keys()]];
    sync.markTold();
    return Promise.all([contexts.publish(), ...targets.map((target) => documents.sendReading(target, reading))]);
  }

  status(): RunningStatus {
    const { time, reports, contexts, traffic, calls } = this.pages;
    if (!this.hasPages()) return IDLE_RUNNING;
    return {
      ...IDLE_RUNNING,
      next: eventAt(reports.earliest('nextDue'), time.driver.now),
      sync: this.isStale() ? 'stale' : 'current',
      firesOwnTimers: true,
      confirmsJumps: traffic.isOpen || reports.all.length > 1 || calls.actionsInFlight > 0,
      needsPreparing: !contexts.areGatesClosed,
    };
  }

  work(): Work[] {
    if (!this.hasPages()) return [];
    const isResting = this.isStale() && native.now() < this.restsUntil;
    const own = this.isAsking ? 'a page that has not responded' : isResting && 'a page that keeps changing';
    return [
      ...obstaclesIn(this.pages),
      ...this.silent.map((target) => ({ ...plainWork(`the ${nameOf(target)}`, 'unknown'), isReported: true })),
      ...(own ? [plainWork(own, 'busy')] : []),
    ];
  }

  run(): Outcome {
    const { appSockets } = this.pages;
    const recognized = appSockets.recognize();
    const askUnlessPointless = (): Promise<void> | undefined => (appSockets.urls().length > 0 ? undefined : this.ask());
    return this.whileAsking(recognized?.then(askUnlessPointless) ?? this.ask());
  }

  prepareJump(): Outcome {
    return this.whileAsking(this.delayed.closeGates());
  }

  private hasPages(): boolean {
    return this.pages.contexts.all().some(({ context }) => context.pages().length > 0);
  }

  private isStale(): boolean {
    const { time, reports, sync, traffic } = this.pages;
    return (
      native.now() - this.answeredAt > LIMITS.recheckMs ||
      reports.earliest('nextDue') <= time.driver.now ||
      sync.staleAt !== undefined ||
      (traffic.isOpen && time.work.servers.bytesSent !== this.bytesSent)
    );
  }

  /** Sends the clock's offset to the pages. The messages have been sent when this returns. */
  sendOffset(): void {
    const { contexts, clockId, time, traffic } = this.pages;
    const source = callOfAgent(clockId, 'setReading', this.pages.reading());
    this.endRest();
    // After a jump the pages would be asked next anyway, and that call carries the offset.
    const { lead, running } = time.driver;
    const isUnconfirmed = !!lead.offset?.isUnconfirmed;
    const asksNow =
      lead.hasJumped && running && !isUnconfirmed && !running.isPaused && !this.isAsking && !traffic.isOpen;
    if (asksNow) return void this.whileAsking(this.whileSending(this.ask()));
    const sent = Promise.allSettled([...contexts.reachable().keys()].map((target) => sendScript(target, source)));
    if (lead.hasJumped) void this.whileSending(sent);
    if (isUnconfirmed) void orGiveUp(sent, LIMITS.uncertainResponseMs).then(() => lead.confirm());
    this.pages.markStale();
  }

  private whileSending<T>(sent: Promise<T>): Promise<T> {
    const forget = (): void => {
      if (this.untilTold === until) this.untilTold = undefined;
    };
    const until = (this.untilTold = orGiveUp(sent, LIMITS.uncertainResponseMs).then(forget, forget));
    return sent;
  }

  /** The driver does not wait for the response, since a page may be blocked for any length of time. */
  private whileAsking(asked: Promise<void>): Outcome {
    this.isAsking = true;
    void asked.finally(() => {
      this.isAsking = false;
      this.delayed.listen();
      this.pages.time.driver.wake();
    });
    return { firings: 0, isUneventful: true };
  }

  private async askOne(target: FrameOrWorker, setup: ClockSetup, expectData: boolean): Promise<AskResult> {
    const { documents, clockId } = this.pages;
    const watch = (): Promise<unknown> =>
      sendScript(target, callOfAgent(clockId, 'watch', this.pages.reading(), expectData));
    const install = (): Promise<void> => quietly(target, () => documents.install(target, setup, this.pages.reading()));
    try {
      // A sandbox that forbids scripts never responds.
      const report = watch().then((first) => first ?? install().then(watch));
      return parseReport<RunReport>(await orGiveUp(report, LIMITS.stuckMs)) ?? 'silent';
    } catch {
      return 'lost';
    }
  }

  private async ask(): Promise<void> {
    const { time, contexts, reports, traffic, expectations, sync, cookies } = this.pages;
    const [start, reportedBefore, { bytesSent }] = [native.now(), { ...traffic.reported }, time.work.servers];
    const expectData = bytesSent !== this.bytesSent && traffic.isOpen;
    this.bytesSent = bytesSent;
    sync.markRun();
    expectations.beforeRun();
    const targets = [...contexts.reachable()];
    const results = await Promise.all(targets.map(([target, { setup }]) => this.askOne(target, setup, expectData)));
    if (time.ended) return;

    const byTarget = new Map<FrameOrWorker, RunReport>();
    this.silent = targets.flatMap(([target], index) => (results[index] === 'silent' ? [target] : []));
    let [hasChanged, firings] = [false, 0];
    for (const [index, report] of results.entries()) {
      const [target, { context }] = targets[index]!;
      if (typeof report !== 'object') continue;
      byTarget.set(target, report);
      reports.takeChanges(report);
      if (report.cookies.length > 0) void cookies.jars.review(context, report.cookies);
      firings += report.firings;
      hasChanged ||= report.firings > 0 || report.activity !== reports.byTarget.get(target)?.activity;
    }
    reports.replace(byTarget);
    expectations.update(byTarget, reportedBefore);
    if (hasChanged) time.driver.noteOwnRun(firings, 'in a page');
    // A document may have posted a message to another document that had already responded.
    if ((hasChanged && targets.length > 1) || reports.awaitsMessages || results.includes('lost')) sync.markStale();
    this.answeredAt = native.now();
    const rest = Math.max((this.answeredAt - start) / ASKING_SHARE, LIMITS.pollMs * this.asks);
    if (++this.asks > QUICK_ASKS) this.restsUntil = this.answeredAt + Math.min(rest, LIMITS.promptResponseMs);
  }
}
