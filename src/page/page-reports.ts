import { TimerReports } from '../clock/timer-reports';
import { ageOf, type Entry, type Finding } from '../driver/ledger';
import type { PendingTimers } from '../driver/participant';
import { LIMITS } from '../time/limits';
import type { Upcoming } from '../time/timer-events';
import type { Inspection, RunReport } from '../agent/protocol';
import type { DocumentsParts, FrameOrWorker } from './documents';
import { LateRequests } from './late-requests';
import { SourceMaps } from './source-maps';

/** Rebuilds in Node the error that a timer has thrown in a page. */
function timerError({ name, message, stack }: RunReport['errors'][number]): Error {
  const frames = stack.split('\n').filter((line) => /^\s+at .*(https?|file):/.test(line));
  const fullStack = [`${name}: ${message}`, ...frames, '    at a timer in the page'].join('\n');
  return Object.assign(new Error(message), { name, stack: fullStack });
}

/** What the documents and workers last reported. */
export class PageReports {
  readonly sourceMaps = new SourceMaps();
  readonly lateRequests = new LateRequests();
  byTarget: ReadonlyMap<FrameOrWorker, RunReport> = new Map();
  all: readonly RunReport[] = [];
  private readonly timers: TimerReports;
  private messagesOwed = 0;
  private messageHold: Entry | undefined;

  constructor(private readonly pages: Pick<DocumentsParts, 'time' | 'ledger'>) {
    // A service worker that is answering a request may be waiting for a timer, in itself or in a page.
    const isInServiceWorker = ({ facts }: Entry): boolean =>
      this.all.some(({ answering }) => answering.includes(facts.request!.inPage?.url ?? ''));
    pages.time.work.ledger.waitingRequestFinders.push((requests) => requests.filter(isInServiceWorker));
    this.timers = new TimerReports('page', pages.time.listener, (frames) => this.sourceMaps.locate(frames));
  }

  /** Whether an element may be moving between animation frames. */
  get hasMotion(): boolean {
    return this.all.some((report) => report.hasMotion);
  }

  earliest(key: 'nextDue' | 'nextCallbackDue'): number {
    return Math.min(...this.all.map((report) => report[key]));
  }

  pending(): PendingTimers {
    const timers = this.all.flatMap((report) => this.timers.upcomingIn(report));
    return { timers, lastDue: Math.max(0, ...this.all.map((report) => report.lastDue)) };
  }

  replace(byTarget: ReadonlyMap<FrameOrWorker, RunReport>): void {
    this.byTarget = byTarget;
    this.all = [...byTarget.values()];
    if (this.messagesOwed <= 0) this.pages.ledger.end(this.messageHold);
    this.messageHold = this.messagesOwed > 0 ? (this.messageHold ?? this.holdForMessages()) : undefined;
  }

  /** Passes what has happened since the last report to the test's record and the driver. */
  takeChanges(report: RunReport): void {
    this.takeInspection(report);
    this.messagesOwed += report.messagesOwed;
    for (const error of report.errors) this.pages.time.driver.report(timerError(error));
  }

  /** Records the changes to timers and delayed requests, and returns the pending timers. */
  takeInspection(inspection: Inspection): Upcoming[] {
    this.timers.passChanges(inspection);
    this.lateRequests.take(inspection.requests);
    return this.timers.upcomingIn(inspection);
  }

  get awaitsMessages(): boolean {
    return !!this.messageHold;
  }

  /** The hold is limited, since a message never arrives if its document has gone or has no listener. */
  private holdForMessages(): Entry {
    const check = (entry: Entry): Finding => {
      if (ageOf(entry) < LIMITS.uncertainResponseMs) return 'busy';
      [this.messagesOwed, this.messageHold] = [0, undefined];
      return 'over';
    };
    const what = 'a message to or from a service or shared worker';
    return this.pages.ledger.begin({ what, isReported: true, check });
  }
}
