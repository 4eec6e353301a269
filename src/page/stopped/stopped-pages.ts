import type { BrowserContext, Request } from '@playwright/test';
import type { Reading, RunReport, RunRequest } from '../../agent/protocol';
import { ageOf, type Entry, type Finding } from '../../driver/ledger';
import { eventAt, type Outcome } from '../../driver/status';
import {
  IDLE_STOPPED,
  type RunAhead,
  type StoppedParticipant,
  type StoppedStatus,
} from '../../driver/stopped/participant';
import type { PlaywrightCall } from '../../playwright/calls';
import { LIMITS } from '../../time/limits';
import { orGiveUp } from '../../time/natives';
import type { Attachment } from '../attachment';
import type { FrameOrWorker } from '../documents';
import type { PageEngine } from '../engine';
import type { PageParts } from '../parts';
import { answerPreflight, StoppedAttachment } from './stopped-attachment';

/** Only the document with the earliest event runs ahead, and only until another document needs to run. */
function limitFor(earliest: RunReport, ahead: RunAhead, known: readonly RunReport[]): RunAhead {
  const others = known.filter((report) => report !== earliest);
  const limits = others.flatMap(({ nextDue, nextTimerDue }) => [nextTimerDue, nextDue + ahead.lateness]);
  // A document detects only its own changes, but its timers may change another document.
  const isTalking = others.some((report) => report.getsMessages || ahead.stopAfter === 'changes');
  return { ...ahead, to: Math.min(ahead.to, ...limits), stopAfter: isTalking ? 'timers' : ahead.stopAfter };
}

const portOf = ({ facts }: Entry): number | undefined => facts.request!.address?.port;

/** The reply to a request that sent data may come on an older request to that server, which no longer holds time. */
function awaitLongPolls(sent: Request, { traffic, ledger }: PageParts): void {
  const own = traffic.requests.get(sent)?.work;
  if (!own || sent.method() === 'GET') return;
  const polls = traffic.unanswered().filter(({ work }) => work.serial < own.serial && portOf(work) === portOf(own));
  if (polls.length === 0) return;
  // Each poll is in the ledger itself, so this entry can end without leaving unknown work.
  const check = (entry: Entry, waitingForClock: ReadonlySet<Entry>): Finding => {
    const hasEnded = polls.some(
      ({ work, response, inPage }) => !!response || waitingForClock.has(work) || !traffic.requests.has(inPage.identity),
    );
    return hasEnded || ageOf(entry) > LIMITS.uncertainResponseMs ? 'over' : 'busy';
  };
  ledger.begin({ what: 'the response to a long poll', check });
}

/** The pages on a stopped clock. They learn the time lazily: when they are run, or just before a Playwright call. */
export class StoppedPages implements PageEngine, StoppedParticipant {
  readonly newFrameDelayMs = 0;
  readonly readingExtras = (): { offset: undefined } => ({ offset: undefined });
  readonly attach = (context: BrowserContext): Attachment => new StoppedAttachment(context, this.pages);
  readonly detach = (attachment: Attachment, patienceMs: number): Promise<void> => attachment.removeAgents(patienceMs);
  readonly sendDate = (): Promise<void> => this.sendTime(true);
  readonly sendTimeIfBehind = (): Promise<void> => this.sendTime(this.isBehind);
  readonly onCall = (call: PlaywrightCall): (() => void) | undefined => this.pages.animations.during(call);
  readonly defersEvent = (call: PlaywrightCall): boolean => call.defersEvent;
  readonly makesStale = (): boolean => true;
  readonly beforeRequestEnd = (request: Request): void => awaitLongPolls(request, this.pages);
  /** Set while the time is being sent ahead of a Playwright call. */
  private sending: Promise<void> | undefined;
  /** The driver's versions, and how much the servers on the clock had sent, at the last run. */
  private seen: { messages: number; jumps: number; bytesSent: number };

  constructor(private readonly pages: PageParts) {
    this.seen = this.versions(0);
  }

  get startsAt(): number {
    return this.pages.time.driver.now;
  }

  private get isBehind(): boolean {
    return this.pages.sync.toldAt < this.pages.time.driver.now;
  }

  /** Sends the time just before a call could show that the pages are behind. */
  beforeCall({ nature, target, reachesPage }: PlaywrightCall): Promise<void> | undefined {
    const { contexts, time } = this.pages;
    if (nature === 'page.clock' && contexts.has(target)) {
      throw new Error(
        'This page is on the fake clock, which page.clock would put out of step. ' +
          'Use the clock fixture instead, or set fakeClock: { page: false }.',
      );
    }
    if (!reachesPage) return undefined;
    time.driver.followDrift();
    this.pages.markStale();
    if (this.isBehind || !contexts.isPublished) {
      const sending = orGiveUp(Promise.all([this.sending, this.sendTimeIfBehind()]), LIMITS.stuckMs).then(() => {
        if (this.sending === sending) this.sending = undefined;
      });
      this.sending = sending;
    }
    return this.sending;
  }

  status(): StoppedStatus {
    const { time, reports, sync, contexts, traffic, expectations } = this.pages;
    const { driver, work } = time;
    const isConnected = traffic.isOpen || !expectations.isEmpty || work.hasCalls;
    const state = sync.stateIf(isConnected && driver.changes.version('message') !== this.seen.messages);
    return {
      ...IDLE_STOPPED,
      next: eventAt(reports.earliest('nextDue'), driver.now),
      nextTimerAt: reports.earliest('nextCallbackDue'),
      hasTimeouts: reports.all.some((report) => report.hasTimeouts),
      work: work.ledger.workOf(this.pages),
      sync: state,
      isConnected,
      catchesUpAlone: state === 'stale' && contexts.reachable().size === 1,
      firesUnasked: driver.traits.firesDueTimers,
    };
  }

  async runUntil(ahead: RunAhead): Promise<Outcome> {
    const { contexts, documents, reports, traffic, expectations, sync, time } = this.pages;
    // A Playwright call that is waiting for the time was made first, so it must reach the page first.
    if (this.sending) await this.sending;
    const targets = contexts.reachable();
    const known = [...targets.keys()].flatMap((target) => reports.byTarget.get(target) ?? []);
    const nextDue = reports.earliest('nextDue');
    const earliest = known.find((report) => report.nextDue === nextDue);
    const reportedBefore = { ...traffic.reported };
    const wasBehind = this.isBehind;
    const request = this.beginRun(wasBehind);
    expectations.beforeRun();

    // A timer that has not fired often enough to be predictable may open a new document anywhere.
    const mayOpenDocument = known.some((report) => report.nextIsFresh && report.nextTimerDue <= request.now);
    const willNavigate = traffic.hasNavigation || known.some((report) => report.keepsNavigation);
    if (mayOpenDocument || willNavigate) await contexts.publish();
    // An action comes next, and would have to wait for the init script.
    else if (request.ignoresRealWork) void contexts.publish();
    if (wasBehind && targets.size > 1) await this.announce([...targets.keys()], request, request.jump);

    const results = await Promise.all(
      [...targets].map(async ([target, attachment]) => {
        const own =
          earliest && reports.byTarget.get(target) === earliest ? limitFor(earliest, ahead, known) : undefined;
        const onReport = (report: RunReport): Promise<void> => this.takeReport(report, attachment);
        return [target, await documents.run(target, { ...request, ahead: own }, attachment.setup, onReport)] as const;
      }),
    );
    if (time.ended) return { firings: 0 };
    const byTarget = new Map(results.filter((each): each is [FrameOrWorker, RunReport] => typeof each[1] === 'object'));
    reports.replace(byTarget);
    expectations.update(byTarget, reportedBefore);

    const { all } = reports;
    const firings = all.reduce((sum, report) => sum + report.firings, 0);
    const mayHaveEffects = all.some((report) => report.begun) || (firings > 0 && targets.size > 1);
    if (mayHaveEffects || reports.awaitsMessages || results.some(([, result]) => result === 'lost')) sync.markStale();
    time.driver.noteTimePassedTo(Math.max(0, ...all.map((report) => report.advancedAloneTo)));
    return { firings, lastAt: Math.max(0, ...all.map((report) => (report.firings > 0 ? report.now : 0))) };
  }

  /** Sends the time to future documents, and with `toPresent` to the present ones too. No timer fires. */
  private async sendTime(toPresent: boolean): Promise<void> {
    const { contexts, documents, sync } = this.pages;
    const reading = this.pages.reading();
    const targets = toPresent ? [...contexts.reachable().keys()] : [];
    sync.markTold();
    const send = async (): Promise<void> => {
      if (reading.firesDueTimers && targets.length > 1) await this.announce(targets, reading, false);
      // A later reading may have been sent meanwhile, and this reading must not undo it.
      await Promise.all(
        targets.map((target) => documents.sendReading(target, { ...this.pages.reading(), now: sync.toldAt })),
      );
    };
    await Promise.all([contexts.publish(), send()]);
  }

  /** A timer may post a message to another frame or worker, so all get the new time before any fires a timer. */
  private async announce(targets: readonly FrameOrWorker[], reading: Reading, isJump: boolean): Promise<void> {
    const notice = isJump ? 'jump' : 'step';
    await Promise.all(targets.map((target) => this.pages.documents.sendReading(target, { ...reading, notice })));
  }

  private versions(bytesSent: number): StoppedPages['seen'] {
    const { changes } = this.pages.time.driver;
    return { messages: changes.version('message'), jumps: changes.version('fast forward'), bytesSent };
  }

  private beginRun(wasBehind: boolean): Omit<RunRequest, 'ahead'> {
    const { sync, traffic, time } = this.pages;
    const { changes, goals, now } = time.driver;
    const { bytesSent } = time.work.servers;
    const isTimePassing = goals.some((goal) => goal.kind === 'input delay');
    const request = {
      ...this.pages.reading(),
      jump: changes.version('fast forward') !== this.seen.jumps,
      stale: this.status().sync !== 'behind',
      settlesAt: isTimePassing && wasBehind && sync.staleAt === sync.toldAt ? sync.staleAt : now,
      ignoresRealWork: isTimePassing,
      expectData: bytesSent !== this.seen.bytesSent && traffic.isOpen,
    };
    sync.markRun();
    this.seen = this.versions(bytesSent);
    return request;
  }

  private async takeReport(report: RunReport, { context }: Attachment): Promise<void> {
    const { time, reports, cookies } = this.pages;
    if (time.ended) return;
    reports.takeChanges(report);
    if (report.cookies.length > 0) void cookies.jars.review(context, report.cookies);
    for (const url of report.resumingStreams) await answerPreflight(context, url);
  }
}
