import type { PendingTimers } from '../driver/participant';
import { eventAt, type Outcome } from '../driver/status';
import {
  IDLE_STOPPED,
  type RunAhead,
  type StoppedParticipant,
  type StoppedStatus,
} from '../driver/stopped/participant';
import type { RunReport, RunRequest } from './agent/protocol';
import type { Attachment } from './attachment';
import type { CallGate, GateHost } from './call-gate';
import type { Realm } from './documents';
import type { Expectations } from './expectations';
import type { PageReports } from './page-reports';

/** One document runs ahead, and only as far as the others can wait. */
function limitFor(leader: RunReport, ahead: RunAhead, known: readonly RunReport[]): RunAhead {
  const others = known.filter((report) => report !== leader);
  const limits = others.flatMap(({ nextDue, nextTimerDue }) => [nextTimerDue, nextDue + ahead.lateness]);
  // A document sees only its own changes, but its timers may make them in another.
  const isTalking = others.some((report) => report.getsMessages || ahead.stopAfter === 'changes');
  return { ...ahead, to: Math.min(ahead.to, ...limits), stopAfter: isTalking ? 'timers' : ahead.stopAfter };
}

export interface PageSideHost extends GateHost {
  readonly gate: CallGate;
  readonly reports: PageReports;
  readonly expectations: Expectations;
}

/** All documents and workers as one participant. They are told the time lazily, when they are run. */
export class PageSide implements StoppedParticipant {
  /** The driver's counters, and what the servers on the clock had sent, at the last run. */
  private seen: { activity: number; jumps: number; bytesSent: number };

  constructor(private readonly pages: PageSideHost) {
    this.seen = this.versions(0);
  }

  status(): StoppedStatus {
    const { time, reports, sync, contexts, traffic, expectations } = this.pages;
    const { driver, work } = time;
    const isConnected = traffic.isOpen || !expectations.isEmpty || work.hasCalls;
    const state = sync.stateIf(isConnected && driver.changes.version('message') !== this.seen.activity);
    return {
      ...IDLE_STOPPED,
      next: eventAt(reports.earliest('nextDue'), driver.now),
      nextTimerAt: reports.earliest('nextCallbackDue'),
      hasTimeouts: reports.all.some((report) => report.hasTimeouts),
      work: work.ledger.workOf(this.pages),
      sync: state,
      isConnected,
      catchesUpAlone: state === 'stale' && contexts.realms().size === 1,
      firesUnasked: driver.traits.firesDueTimers,
    };
  }

  async runUntil(ahead: RunAhead): Promise<Outcome> {
    const { gate, contexts, documents, reports, traffic, expectations, sync, time } = this.pages;
    // A call that was sent first happens first.
    if (gate.opened) await gate.opened;
    const realms = contexts.realms();
    const known = [...realms.keys()].flatMap((realm) => reports.byRealm.get(realm) ?? []);
    const nextDue = reports.earliest('nextDue');
    const leader = known.find((report) => report.nextDue === nextDue);
    const reportedBefore = { ...traffic.reported };
    const wasBehind = sync.toldAt < time.driver.now;
    const request = this.beginRun(wasBehind);
    expectations.beforeRun();

    // A timer that has not shown its habits yet may open a document anywhere.
    const mayOpenDocument = known.some((report) => report.nextIsFresh && report.nextTimerDue <= request.now);
    const willNavigate = traffic.hasNavigation || known.some((report) => report.keepsNavigation);
    if (mayOpenDocument || willNavigate) await contexts.publish();
    // An action is about to need it.
    else if (request.ignoresRealWork) void contexts.publish();
    if (wasBehind && realms.size > 1) await documents.giveNotice([...realms.keys()], request, request.jump);

    const results = await Promise.all(
      [...realms].map(async ([realm, attachment]) => {
        const own = leader && reports.byRealm.get(realm) === leader ? limitFor(leader, ahead, known) : undefined;
        const onReport = (report: RunReport): Promise<void> => this.takeNews(report, attachment);
        return [realm, await documents.run(realm, { ...request, ahead: own }, attachment.setup, onReport)] as const;
      }),
    );
    if (time.ended) return { firings: 0 };
    const byRealm = new Map(results.filter((each): each is [Realm, RunReport] => typeof each[1] === 'object'));
    reports.replace(byRealm);
    expectations.update(byRealm, reportedBefore);

    const { all } = reports;
    const firings = all.reduce((sum, report) => sum + report.firings, 0);
    const mayHaveEffects = all.some((report) => report.begun) || (firings > 0 && realms.size > 1);
    if (mayHaveEffects || reports.awaitsMessages || results.some(([, result]) => result === 'lost')) sync.markStale();
    time.driver.slipTo(Math.max(0, ...all.map((report) => report.slippedTo)));
    return { firings, lastAt: Math.max(0, ...all.map((report) => (report.firings > 0 ? report.now : 0))) };
  }

  pending(): PendingTimers {
    const { reports } = this.pages;
    return { timers: reports.upcoming(), lastDue: Math.max(0, ...reports.all.map((report) => report.lastDue)) };
  }

  async dispose(): Promise<void> {
    const { animations, contexts } = this.pages;
    animations.stop();
    await Promise.all(contexts.all().map(({ context }) => contexts.release(context)));
  }

  private versions(bytesSent: number): PageSide['seen'] {
    const { changes } = this.pages.time.driver;
    return { activity: changes.version('message'), jumps: changes.version('fast forward'), bytesSent };
  }

  private beginRun(wasBehind: boolean): Omit<RunRequest, 'ahead'> {
    const { sync, traffic, time } = this.pages;
    const { changes, goals, now } = time.driver;
    const { bytesSent } = time.work.servers;
    const isMoment = goals.some((goal) => goal.kind === 'moment');
    const request = {
      ...this.pages.reading(),
      jump: changes.version('fast forward') !== this.seen.jumps,
      stale: this.status().sync !== 'behind',
      settlesAt: isMoment && wasBehind && sync.staleAt === sync.toldAt ? sync.staleAt : now,
      ignoresRealWork: isMoment,
      expectData: bytesSent !== this.seen.bytesSent && traffic.isOpen,
    };
    sync.markRun();
    this.seen = this.versions(bytesSent);
    return request;
  }

  private async takeNews(report: RunReport, { context }: Attachment): Promise<void> {
    const { time, reports, cookies, eventSources } = this.pages;
    if (time.ended) return;
    reports.takeNews(report);
    if (report.cookies.length > 0) void cookies.review(context, report.cookies);
    for (const url of report.resumingStreams) await eventSources.answerPreflight(context, url);
  }
}
