import { TimerReports } from '../clock/timer-reports';
import type { VirtualTime } from '../clock/virtual-time';
import { ageOf, type Entry, type Finding, type WorkBook } from '../driver/ledger';
import { LIMITS } from '../time/limits';
import type { Upcoming } from '../time/timer-events';
import type { Inspection, RunReport } from './agent/protocol';
import type { Realm } from './documents';
import { LateRequests } from './late-requests';
import { SourceMaps } from './source-maps';

/** Makes an error in Node of what a timer in a page has thrown. */
function timerError({ name, message, stack }: RunReport['errors'][number]): Error {
  const frames = stack.split('\n').filter((line) => /^\s+at .*(https?|file):/.test(line));
  const told = [`${name}: ${message}`, ...frames, '    at a timer in the page'].join('\n');
  return Object.assign(new Error(message), { name, stack: told });
}

/** What the documents and workers last reported. */
export class PageReports {
  readonly sourceMaps = new SourceMaps();
  readonly lateRequests = new LateRequests();
  byRealm: ReadonlyMap<Realm, RunReport> = new Map();
  all: readonly RunReport[] = [];
  private readonly timers: TimerReports;
  private messagesOwed = 0;
  private messageHold: Entry | undefined;

  constructor(
    private readonly time: VirtualTime,
    private readonly book: WorkBook,
  ) {
    // A service worker that is answering a request may be asleep, or waiting for a page that is.
    time.work.ledger.addParker((requests) =>
      requests.filter(({ facts }) =>
        this.all.some(({ answering }) => answering.includes(facts.request!.inPage?.url ?? '')),
      ),
    );
    this.timers = new TimerReports('page', time.listener, (frames) => this.sourceMaps.locate(frames));
  }

  /** Something may be moving from one frame to the next. */
  get hasMotion(): boolean {
    return this.all.some((report) => report.hasMotion);
  }

  earliest(key: 'nextDue' | 'nextCallbackDue'): number {
    return Math.min(...this.all.map((report) => report[key]));
  }

  upcoming(): Upcoming[] {
    return this.all.flatMap((report) => this.timers.upcomingIn(report));
  }

  replace(byRealm: ReadonlyMap<Realm, RunReport>): void {
    this.byRealm = byRealm;
    this.all = [...byRealm.values()];
    if (this.messagesOwed > 0) this.messageHold ??= this.holdForMessages();
    else this.endMessageHold();
  }

  /** Passes on what has happened in a run, to the record and the driver. */
  takeNews(report: RunReport): void {
    this.takeInspection(report);
    this.messagesOwed += report.messagesOwed;
    for (const error of report.errors) this.time.driver.report(timerError(error));
  }

  /** Gives the timers that it lists. */
  takeInspection(inspection: Inspection): Upcoming[] {
    this.timers.passChanges(inspection);
    this.lateRequests.take(inspection.requests);
    return this.timers.upcomingIn(inspection);
  }

  get awaitsMessages(): boolean {
    return !!this.messageHold;
  }

  /** One to a document that has gone, or that nothing listens to, never arrives. */
  private holdForMessages(): Entry {
    const check = (entry: Entry): Finding => {
      if (ageOf(entry) < LIMITS.noticeMs) return 'busy';
      [this.messagesOwed, this.messageHold] = [0, undefined];
      return 'over';
    };
    return this.book.begin({ what: 'a message to or from a service or shared worker', isReported: true, check });
  }

  private endMessageHold(): void {
    this.book.end(this.messageHold);
    this.messageHold = undefined;
  }
}
