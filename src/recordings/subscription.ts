import type { BrowserContext, Frame, Page } from '@playwright/test';
import { orNothing } from '../time/or-nothing';
import { unlessStalled } from '../page/documents';
import type { Pages } from '../page/pages';
import { listenTo } from '../page/requests';
import { sendScript } from '../page/scripts';
import { OwnConsole } from '../playwright/own-console';
import { MESSAGE_PREFIX, type PageReport, type Receipt, type ReportMessage } from './in-page/protocol';
import { delayCallsUntil } from '../playwright/calls-in-flight';
import { isRemote } from '../playwright/channel';
import { isLocalChromium } from '../playwright/chromium-session';
import type { Session } from '../session';
import { LIMITS } from '../time/limits';
import { native, orGiveUp } from '../time/natives';
import type { Observer, Time } from '../time/time';
import type { LogSource } from '../timeline/entry-log';
import { type Occurrence, occurrenceNow } from '../timeline/occurrence';
import { BETWEEN_DOCUMENTS, hasContent, MissedTimers } from './missed-timers';
import { calibrate, occurrenceOf, timeOfContext } from './page-dates';
import { contextOfTarget, depthOf, isPage, type Topic } from './targets';
import { addInitScripts, addScript, collectScript, removeScript, selectorsScript } from './page-scripts';

const NO_RESPONSE = 'the page did not respond, because it was blocked or between two documents';
const UNDELIVERED = "the browser did not deliver all console messages that carry the page's reports";

/** `navigating` and `blocked`: the frame has not answered. `gone`: its document went away during the call. */
type FrameAnswer<T> = { readonly value: T } | 'navigating' | 'blocked' | 'gone';

const ignore = (): void => {};
let lastId = 0;

/** The running subscriptions, by the id of their query. */
const receivers = new Map<number, Subscription>();

/** Passes each report of a recording script to the subscription that asked for it. */
const ownConsole = new OwnConsole(MESSAGE_PREFIX, (text) => {
  // The page may log something that only looks like a report.
  const message = orNothing(() => JSON.parse(text) as ReportMessage);
  const observed = new Map<Time, Occurrence>();
  for (const [id, report] of message?.reports ?? []) receivers.get(id)?.take(message!, report, observed);
});

/** Keeps one query running in the documents of a page or context, present and future, until it is stopped. */
export class Subscription implements LogSource {
  /** When the main frame first answered, on its clock. */
  answeredAt = Infinity;
  readonly context: BrowserContext;
  private readonly id = ++lastId;
  /** By document: how many reports have arrived, and the earliest time at which the document can have started. */
  private readonly documents = new Map<string, { received: number; readonly notBefore: number }>();
  /** By document: the real time of its latest answer to a call. */
  private readonly answers = new Map<string, number>();
  /** Why a report may have been missed. */
  private readonly unknownReasons = new Set<string>();
  private readonly stops: (() => unknown)[] = [];
  private readonly waiting = new Set<() => void>();
  private missedTimers: MissedTimers | undefined;
  private isLeaving = false;
  private latestAt = -Infinity;

  constructor(
    private readonly session: Session,
    private readonly topic: Topic,
  ) {
    this.context = contextOfTarget(topic.target);
  }

  get time(): Time {
    return timeOfContext(this.session, this.context);
  }

  /** Only a Chromium in this process is known to deliver a page's reports before the result of the call that caused them. */
  readonly observer: Observer = {
    watches: 'page',
    check: () => {
      if (!this.time.isExact) return undefined;
      return isLocalChromium(this.context) ? ownConsole.untilDelivered() : this.askAll(false).then(ignore);
    },
  };

  private get pages(): Pages | undefined {
    return this.session.pages?.contexts.has(this.context) ? this.session.pages : undefined;
  }

  /** Resolves once the query is running. Until then, the clock is held and the test's calls are delayed. */
  async start(): Promise<void> {
    const { session, context } = this;
    receivers.set(this.id, this);
    session.recordings.add(this);
    const installed = session.hold('the start of a recording', async () => {
      const adopted = session.adopt?.(context);
      if (adopted) await adopted;
      await this.install();
    });
    try {
      await delayCallsUntil(context, installed);
      await installed;
    } catch (error) {
      void this.stop();
      throw error;
    }
  }

  async collect(): Promise<string[]> {
    // A page can report while it is still firing timers, before Node's clock has reached the page's time.
    await this.session.virtual?.driver.runInProgress;
    const { time, latestAt } = this;
    if (time.isExact && latestAt > time.now()) await time.wait({ deadline: latestAt, until: new Promise(ignore) });
    const unanswered = receivers.has(this.id)
      ? await this.session.hold('a recording that was asking its pages for reports', () => this.askAll(true))
      : [];
    return [...new Set([...this.unknownReasons, ...unanswered]), ...(this.missedTimers?.list() ?? [])];
  }

  noteNoResponse(): void {
    this.unknownReasons.add(NO_RESPONSE);
  }

  async stop(): Promise<void> {
    if (!receivers.delete(this.id)) return;
    this.session.recordings.delete(this);
    const removals = this.frames().map((frame) => sendScript(frame, removeScript(this.id)));
    await orGiveUp(Promise.allSettled([...removals, ...this.stops.map((stop) => stop())]), LIMITS.promptResponseMs);
  }

  /** `observed` caches, for each clock, when the message reached Node. All reports of the message share that occurrence. */
  take({ document, stamp }: ReportMessage, report: PageReport, observed: Map<Time, Occurrence>): void {
    const { time } = this;
    if (!observed.has(time)) observed.set(time, occurrenceNow(time));
    // A new document may start with an older time than Node's, and correct it only later.
    const known = this.documents.get(document) ?? { received: 0, notBefore: time.isExact ? time.now() : -Infinity };
    this.documents.set(document, known);
    known.received++;
    const own = occurrenceOf(observed.get(time)!, this.context, ('since' in report && report.since) || stamp);
    const when = { ...own, at: Math.max(own.at, known.notBefore), document };
    if (time.isExact) this.latestAt = Math.max(this.latestAt, when.at);
    if (report.type === 'leaving') this.trackMissedTimers()?.noteLeaving(when.at, report.nextTimerAt ?? Infinity);
    if (report.type === 'leaving' || report.type === 'document') this.isLeaving = report.type === 'leaving';
    this.topic.onReport(report, when);
    for (const wake of this.waiting) wake();
  }

  /** Waits until `isMet` is true after some report, for at most `ms` of real time. Returns whether it is true. */
  async until(isMet: () => boolean, ms: number): Promise<boolean> {
    if (isMet()) return true;
    let wake = ignore;
    const met = new Promise<void>((resolve) => (wake = () => (isMet() ? resolve() : undefined)));
    this.waiting.add(wake);
    await orGiveUp(met, ms);
    this.waiting.delete(wake);
    return isMet();
  }

  /** Whether a document has answered a call since this real time, and so has not gone away before it. */
  hasAnswered(document: string, since: number): boolean {
    return (this.answers.get(document) ?? -Infinity) >= since;
  }

  private frames(): Frame[] {
    const { target, isOfMainFrame } = this.topic;
    const pages = (isPage(target) ? [target] : target.pages()).filter((page) => !page.isClosed());
    // A frame with no URL has no document yet, and would not respond until it has one.
    const hasDocument = (frame: Frame): boolean => !frame.parentFrame() || frame.url() !== '';
    return pages.flatMap((page) => (isOfMainFrame ? page.mainFrame() : page.frames().filter(hasDocument)));
  }

  private trackMissedTimers(): MissedTimers | undefined {
    if (this.missedTimers || !this.pages) return this.missedTimers;
    this.missedTimers = new MissedTimers(this.pages, () => this.frames());
    this.stops.push(this.missedTimers.stop);
    return this.missedTimers;
  }

  /** Waits for a call to a frame, unless the frame is blocked or navigating. A navigating frame answers no call. */
  private async answerOf<T>(frame: Frame, call: Promise<T>, whileNavigatingMs: number): Promise<FrameAnswer<T>> {
    const { pages } = this;
    const isNavigating = (): boolean => (pages ? pages.traffic.isNavigating(frame) : this.isLeaving);
    const isStalled = (ms: number): boolean =>
      ms > (isNavigating() ? whileNavigatingMs : LIMITS.stuckMs) || !!pages?.documents.blockage(frame.page(), ms);
    const answered = call.then((value) => ({ value })).catch(() => 'gone' as const);
    return (await unlessStalled(answered, isStalled)) ?? (isNavigating() ? 'navigating' : 'blocked');
  }

  private async install(): Promise<void> {
    this.listen();
    this.trackMissedTimers();
    const { added: scripts, remove } = addInitScripts(this.id, this.topic);
    this.stops.push(remove);
    const [first] = this.frames();
    const answers = await this.addToAll();
    if (answers.includes('blocked')) this.noteNoResponse();
    const isUnseen = answers.includes('navigating') && this.frames().some(hasContent);
    // If time is paused during real work, nothing has been missed yet. `MissedTimers` detects it if time moves on.
    if (isUnseen && !this.time.isExact) this.unknownReasons.add(BETWEEN_DOCUMENTS);
    if (answers.includes('blocked') || answers.includes('navigating')) return;
    if ((first ? await this.answerOf(first, scripts, LIMITS.uncertainResponseMs) : 'gone') === 'gone') await scripts;
    // A document that loaded meanwhile may have missed the init script.
    await this.addToAll();
    // A call fails when its document goes away, but also when the page has broken a built-in that our script needs.
    const isSilent = this.documents.size === 0;
    if (isSilent && this.frames().some((frame) => !frame.parentFrame() && !frame.page().isClosed()))
      this.unknownReasons.add('the page could not run the script that watches it');
  }

  private listen(): void {
    const { context } = this;
    const crash = (): unknown => this.unknownReasons.add('the page crashed');
    // Where JavaScript is disabled, the recording script detects no change by itself, so ask it after each load.
    const onLoad = (): void => void this.askAll(false);
    const follow = (page: Page): void => void this.stops.push(listenTo(page, { crash, domcontentloaded: onLoad }));
    this.stops.push(ownConsole.listen(context));
    if (isRemote(context)) this.session.recordings.add({ stop: ownConsole.hideFromHistory(context) });
    if (isPage(this.topic.target)) return follow(this.topic.target);
    this.stops.push(listenTo(context, { page: (page: Page) => (follow(page), onLoad()) }));
    context.pages().forEach(follow);
  }

  /** Adds the query to parents before their child frames, because a child registers with its parent. */
  private async addToAll(): Promise<FrameAnswer<unknown>[]> {
    const frames = this.frames();
    const answers: FrameAnswer<unknown>[] = [];
    // If time is paused during real work, the navigation may be waiting for the clock, which this call is holding.
    const whileNavigatingMs = this.time.isExact ? LIMITS.uncertainResponseMs : LIMITS.stuckMs;
    for (let depth = 0; answers.length < frames.length && depth <= frames.length; depth++) {
      const level = frames.filter((frame) => depthOf(frame) === depth);
      const add = (frame: Frame): Promise<FrameAnswer<unknown>> =>
        this.answerOf(frame, this.addTo(frame, 'existing document'), whileNavigatingMs);
      answers.push(...(await Promise.all(level.map(add))));
    }
    return answers;
  }

  private async addTo(frame: Frame, arrival: 'existing document' | 'late'): Promise<void> {
    const source = addScript(this.id, this.topic.query, arrival);
    const receipt = await this.call(frame, source);
    if (receipt?.needsSelectors) await this.call(frame, `${selectorsScript(frame.page())};${source}`);
  }

  /** Runs a script in a frame, and waits for all reports that the document had sent by the time it answered. */
  private async call(frame: Frame, source: string): Promise<Receipt | undefined> {
    const askedAt = native.now();
    const json = await sendScript(frame, source);
    if (typeof json !== 'string') return undefined;
    const receipt = JSON.parse(json) as Receipt;
    calibrate(this.context, askedAt, receipt.real);
    if (!frame.parentFrame()) this.answeredAt = Math.min(this.answeredAt, this.time.now());
    if (receipt.needsSelectors) return receipt;
    this.answers.set(receipt.document, native.now());
    const hasAll = (): boolean => (this.documents.get(receipt.document)?.received ?? 0) >= receipt.sent;
    const isComplete = await this.until(() => hasAll() || !receivers.has(this.id), LIMITS.uncertainResponseMs);
    if (!isComplete) this.unknownReasons.add(UNDELIVERED);
    this.topic.onDocument?.(frame, receipt.document);
    return receipt;
  }

  /** Asks every frame for its reports. A document that is navigating has already sent its reports, and need not answer. */
  private async askAll(isFinal: boolean): Promise<string[]> {
    const ask = async (frame: Frame): Promise<void> => {
      const receipt = await this.call(frame, collectScript(this.id, isFinal));
      if (!receipt && receivers.has(this.id)) await this.addTo(frame, 'late');
    };
    const whileNavigatingMs = this.pages ? 0 : LIMITS.uncertainResponseMs;
    const answers = this.frames().map((frame) => this.answerOf(frame, ask(frame), whileNavigatingMs));
    return (await Promise.all(answers)).includes('blocked') ? [NO_RESPONSE] : [];
  }
}
