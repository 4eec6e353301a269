import { randomUUID } from 'node:crypto';
import type { BrowserContext, Frame } from '@playwright/test';
import { TimerReports } from '../clock/timer-reports';
import type { VirtualTime } from '../clock/virtual-time';
import type { Participant, Stop, TurnHost } from '../driver/participant';
import type { RunAhead } from '../driver/run-ahead';
import type { CallHooks } from '../node/real-work/real-work';
import type { PlaywrightCall } from '../playwright/calls';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import type { Upcoming } from '../time/timer-events';
import type { Inspection, Reading, RunReport } from './agent/protocol';
import { Attachment } from './attachment';
import { Cookies } from './cookies';
import { Documents, nameOf, type Realm } from './documents';
import { Expectations } from './expectations';
import { LateRequests } from './late-requests';
import { NewFrames } from './new-frames';
import { Thaw } from './thaw';
import { timerError } from './timer-error';
import { Traffic } from './traffic';
import { Workers } from './workers';

/**
 * Keeps browser contexts on a virtual time. Pages are told the time lazily: when a timer of theirs is due, when an
 * advance ends, or just before a Playwright call could show that they are behind.
 */
export class PageSide implements Participant, CallHooks {
  nextDue = Infinity;
  isStale = false;
  isBehind = false;
  readonly pull = 'none';
  readonly armings = 0;
  /** Up to this time, the last document that began to leave would have stayed as it was last seen. */
  knownUntil = -Infinity;
  readonly thaw: Thaw;
  readonly documents: Documents;
  readonly lateRequests = new LateRequests();
  private readonly clockId = randomUUID();
  private readonly attachments = new Map<object, { attachment: Attachment; installed: Promise<void> }>();
  readonly traffic: Traffic;
  private readonly workers: Workers;
  private readonly newFrames: NewFrames;
  private readonly cookies: Cookies;
  private readonly expectations: Expectations;
  private readonly timerReports: TimerReports;
  private reports = new Map<Realm, RunReport>();
  private hasJumped = false;
  private toldNow: number;
  /** Time has moved on from here while the pages were stale. */
  private staleAt: number | undefined;
  private bytesSent = 0;
  private gate: Promise<void> | undefined;

  constructor(private readonly time: VirtualTime) {
    const { ledger } = time.work;
    this.toldNow = time.driver.now;
    const isAwaited = (url: string): boolean => this.expectations.isAwaited(url);
    this.traffic = new Traffic(ledger, { isAwaited, onChange: () => this.markStale() });
    this.expectations = new Expectations(ledger, this.traffic, time.work.servers);
    this.workers = new Workers(ledger, () => this.markStale());
    this.newFrames = new NewFrames(ledger, this.traffic, () => this.markStale());
    this.cookies = new Cookies(time);
    this.documents = new Documents(this.clockId, this.traffic, this.workers);
    this.timerReports = new TimerReports('page', time.listener);
    this.thaw = new Thaw(time, () => {
      const reading = this.reading();
      for (const frame of this.frames()) void this.documents.tell(frame, reading);
    });
    time.driver.join(this);
    time.driver.join(this.cookies);
    time.work.callHooks = this;
  }

  get lastDue(): number {
    return Math.max(0, ...[...this.reports.values()].map((report) => report.lastDue));
  }

  get nextTimerDue(): number {
    return Math.min(...[...this.reports.values()].map((report) => report.nextCallbackDue));
  }

  /** Something may be moving from one frame to the next. */
  get hasMotion(): boolean {
    return [...this.reports.values()].some((report) => report.hasMotion);
  }

  get isPartlyReal(): boolean {
    return [...this.reports.values()].some((report) => report.lateArrival) || this.realParts.length > 0;
  }

  get realParts(): string[] {
    const playing = [...this.reports.values()].flatMap((report) => report.playing);
    return [
      ...this.missedRealms().map((realm) => `the ${nameOf(realm)}, which may have real timers`),
      ...playing.map((what) => `${what}, which plays in real time`),
    ];
  }

  get hasTimeouts(): boolean {
    return [...this.reports.values()].some((report) => report.hasTimeouts);
  }

  get isConnected(): boolean {
    return this.traffic.isOpen || !this.expectations.isEmpty || this.time.work.ledger.has('playwright');
  }

  get catchesUpAlone(): boolean {
    return !this.isBehind && this.realms().size === 1;
  }

  has(context: BrowserContext): boolean {
    return this.attachments.has(context);
  }

  isReady(context: BrowserContext): boolean {
    return !!this.attachments.get(context)?.attachment.isInstalled;
  }

  async attach(context: BrowserContext): Promise<void> {
    if (!this.has(context)) {
      const { clockId, traffic, workers, newFrames, cookies } = this;
      const { ioGrace, latency, workers: hasWorkers } = this.time.settings;
      const onFrameChange = (frame: Frame): void => {
        this.documents.reset(frame);
        this.markStale();
      };
      const reading = (): Reading => this.firstReading();
      const attachment = new Attachment(context, {
        setup: { clockId, ioGrace, latency },
        hasWorkers,
        traffic,
        workers,
        newFrames,
        cookies,
        reading,
        onFrameChange,
      });
      this.documents.noteOlder([...attachment.frames(), ...attachment.workers()]);
      const installed = this.whileTimeStands(attachment.install());
      this.attachments.set(context, { attachment, installed });
      installed.catch(() => this.attachments.delete(context));
    }
    await this.attachments.get(context)?.installed;
  }

  async release(context: BrowserContext): Promise<void> {
    const attachment = this.attachments.get(context)?.attachment;
    if (!attachment) return;
    this.attachments.delete(context);
    this.markStale();
    await this.whileTimeStands(
      orGiveUp(attachment.release(), this.traffic.hasNavigation ? LIMITS.unansweredScriptMs : LIMITS.stuckPageMs),
    );
  }

  async releaseAll(): Promise<void> {
    this.thaw.stop();
    await Promise.all(this.attached().map(({ context }) => this.release(context)));
  }

  /** The frames and workers in which scripts ran before the clock could come, though their context was on it. */
  missedRealms(): Realm[] {
    const late = [...this.reports].flatMap(([frame, report]) => (report.lateArrival === 'missed' ? frame : []));
    return [...late, ...(this.time.settings.workers ? this.workers.unreachable : [])];
  }

  upcoming(): Upcoming[] {
    return [...this.reports.values()].flatMap((report) => this.timerReports.upcomingIn(report));
  }

  /** Asks the pages for their timers, which may have changed since the last run. */
  async inspect(): Promise<Upcoming[]> {
    const asked = Promise.all(this.frames().map((frame) => this.documents.inspect(frame)));
    const reports = (await this.whileTimeStands(orGiveUp(asked, LIMITS.stuckPageMs)))?.filter(
      (report) => report !== undefined,
    );
    for (const report of reports ?? []) this.passOn(report);
    return reports?.flatMap((report) => this.timerReports.upcomingIn(report)) ?? this.upcoming();
  }

  onTimeChanged(jump: boolean): void {
    const isMoment = this.time.driver.goals.some((goal) => goal.isBrisk);
    if (isMoment && this.isStale && !this.isBehind) this.staleAt = this.toldNow;
    this.isBehind = true;
    this.hasJumped ||= jump;
  }

  onOthersActive(): void {
    this.isStale ||= this.isConnected;
  }

  beforeCall({ nature, target, reachesPage }: PlaywrightCall): Promise<void> | undefined {
    if (nature === 'page.clock' && this.attachments.has(target)) {
      throw new Error(
        'This page is on the fake clock, which page.clock would put out of step. ' +
          'Use the clock fixture instead, or set fakeClock: { page: false }.',
      );
    }
    if (!reachesPage) return undefined;
    this.markStale();
    this.time.driver.followDrift();
    const reading = this.firstReading();
    if (this.isBehind || this.attached().some((attachment) => !attachment.isPublished(reading))) this.tellFirst();
    return this.gate;
  }

  onCall(call: PlaywrightCall): () => void {
    const endThaw = this.thaw.during(call);
    return () => {
      endThaw?.();
      if (call.reachesPage) this.markStale();
    };
  }

  onRealTimePassed(): void {
    if (this.reading().runsFreely) this.isStale = true;
  }

  async tellTime(): Promise<void> {
    const reading = this.reading();
    const frames = this.isBehind ? this.frames() : [];
    this.markTold(reading);
    const tell = async (): Promise<void> => {
      if (reading.runsFreely && frames.length > 1) await this.documents.giveNotice(frames, reading, false);
      // A later reading may have gone out meanwhile, which this one must not undo.
      await Promise.all(frames.map((frame) => this.documents.tell(frame, { ...this.reading(), now: this.toldNow })));
    };
    await Promise.all([this.publish(), tell()]);
  }

  nextStop(): Stop {
    return { at: this.nextDue, virtualStart: this.time.now(), realStart: 0, isPassive: true };
  }

  async takeTurn(host: TurnHost): Promise<void> {
    const { reached, firings } = await this.run(host.planRunAhead(this));
    host.countFirings(this, firings, reached);
    host.slipTo(Math.max(0, ...[...this.reports.values()].map((report) => report.slippedTo)));
  }

  private async run(ahead: RunAhead): Promise<{ reached: number; firings: number }> {
    // A call that was sent first happens first.
    if (this.gate) await this.gate;
    const { work, driver } = this.time;
    const reading = this.reading();
    const realms = this.realms();
    const frames = [...realms.keys()];
    const known = frames.flatMap((frame) => this.reports.get(frame) ?? []);
    const leader = known.find((report) => report.nextDue === this.nextDue);
    const reportedBefore = { ...this.traffic.reported };
    this.expectations.beforeRun();
    const { bytesSent } = work.servers;
    const request = {
      ...reading,
      jump: this.hasJumped,
      stale: this.isStale,
      settlesAt: this.staleAt ?? reading.now,
      isBrisk: driver.goals.some((goal) => goal.isBrisk),
      expectData: bytesSent !== this.bytesSent && this.traffic.isOpen,
    };
    const wasBehind = this.isBehind;
    this.isStale = this.hasJumped = false;
    this.markTold(reading);
    this.bytesSent = bytesSent;

    // A timer that has not shown its habits yet may open a document anywhere.
    const mayOpenDocument = known.some((report) => report.nextIsFresh && report.nextTimerDue <= reading.now);
    const willNavigate = this.traffic.hasNavigation || known.some((report) => report.keepsNavigation);
    if (mayOpenDocument || willNavigate) await this.publish();
    // An action is about to need it.
    else if (request.isBrisk) void this.publish();
    if (wasBehind && frames.length > 1) await this.documents.giveNotice(frames, reading, request.jump);
    const results = await Promise.all(
      frames.map((frame) => {
        const leads = leader && this.reports.get(frame) === leader;
        return this.documents.run(
          frame,
          { ...request, ahead: leads ? this.limit(ahead, leader, known) : undefined },
          realms.get(frame)!.setup,
        );
      }),
    );
    for (const [index, result] of results.entries()) {
      const notes = typeof result === 'object' ? result.cookies : [];
      if (notes.length > 0) void this.cookies.review(realms.get(frames[index]!)!.context, notes);
    }
    return this.take(frames, results, reportedBefore);
  }

  /** One document runs ahead, and only as far as the others can wait. */
  private limit(ahead: RunAhead, leader: RunReport, known: readonly RunReport[]): RunAhead {
    const others = known.filter((report) => report !== leader);
    const limits = others.flatMap(({ nextDue, nextTimerDue }) => [nextTimerDue, nextDue + ahead.lateness]);
    // A document sees only its own changes, but its timers may make them in another.
    const isTalking = others.some((report) => report.getsMessages || ahead.stopAfter === 'changes');
    return { ...ahead, to: Math.min(ahead.to, ...limits), stopAfter: isTalking ? 'timers' : ahead.stopAfter };
  }

  private take(
    frames: readonly Realm[],
    results: readonly (RunReport | 'lost' | undefined)[],
    reportedBefore: Traffic['reported'],
  ): { reached: number; firings: number } {
    this.reports = new Map();
    for (const [index, result] of results.entries()) {
      if (typeof result === 'object') this.reports.set(frames[index]!, result);
    }
    const reports = [...this.reports.values()];
    if (this.time.ended) return { reached: 0, firings: 0 };
    for (const report of reports) {
      this.passOn(report);
      for (const error of report.errors) this.time.driver.report(timerError(error));
      const { begun } = report;
      if (begun === 'navigation') this.knownUntil = report.leftChanged ? -Infinity : report.nextTimerDue;
      if (!begun || begun === 'a call') continue;
      this.expectations.expect(begun, () => this.traffic.reported[begun] > reportedBefore[begun]);
    }
    this.expectations.update(reports);
    this.traffic.toldSockets = reports.flatMap(({ sockets }) => sockets);
    this.nextDue = Math.min(...reports.map((report) => report.nextDue));
    const firings = reports.reduce((sum, report) => sum + report.firings, 0);
    const mayHaveEffects = reports.some((report) => report.begun) || (firings > 0 && frames.length > 1);
    this.isStale ||= mayHaveEffects || results.includes('lost');
    return { reached: Math.max(0, ...reports.map((report) => (report.firings > 0 ? report.now : 0))), firings };
  }

  private passOn(report: Inspection): void {
    this.timerReports.passChanges(report);
    this.lateRequests.take(report.requests);
  }

  private async publish(): Promise<void> {
    const reading = this.firstReading();
    const published = Promise.all(this.attached().map((attachment) => attachment.publish(reading)));
    // A navigation may also begin while the browser is taking the script in.
    while (
      (await orGiveUp(published, LIMITS.unansweredScriptMs)) === undefined &&
      !this.traffic.hasNavigation &&
      !this.time.ended
    );
  }

  private whileTimeStands<T>(work: Promise<T>): Promise<T> {
    return this.time.driver.hold(() => work);
  }

  private attached(): Attachment[] {
    return [...this.attachments.values()].map(({ attachment }) => attachment);
  }

  /** The frames and workers that can be reached, each with its context. */
  private realms(): Map<Realm, Attachment> {
    const ready = this.workers.all();
    const realms = this.attached().flatMap((attachment) => {
      const workers = attachment.setup.workers ? attachment.workers().filter((worker) => ready.includes(worker)) : [];
      return [...attachment.frames(), ...workers].map((realm) => [realm, attachment] as const);
    });
    return new Map(realms.filter(([realm]) => this.documents.canReach(realm)));
  }

  private frames(): Realm[] {
    return [...this.realms().keys()];
  }

  private reading(): Reading {
    const { epochOffset, fixedDate, mode } = this.time;
    const runsFreely = mode === 'flow' || mode === 'real';
    return { now: this.time.driver.now, epochOffset, fixedDate, runsFreely, animations: this.thaw.state };
  }

  /** For documents that are yet to come. */
  private firstReading(): Reading {
    return { ...this.reading(), animations: this.time.mode === 'real' ? 'run alone' : 'follow' };
  }

  /** Tells the pages the time, ahead of any later call or run. */
  private tellFirst(): void {
    const gate = orGiveUp(Promise.all([this.gate, this.tellTime()]), LIMITS.stuckPageMs).then(() => {
      if (this.gate === gate) this.gate = undefined;
    });
    this.gate = gate;
  }

  private markTold({ now }: Reading): void {
    this.toldNow = now;
    this.isBehind = false;
    this.staleAt = undefined;
  }

  private markStale(): void {
    this.isStale = true;
    this.time.driver.wake();
  }
}
