import { addressOfUrl, ageOf, blockedBy, type Entry, type WorkFacts } from '../driver/ledger';
import { countNewRequests } from '../playwright/chromium-session';
import { LIMITS } from '../time/limits';
import type { Hold, RunReport } from '../agent/protocol';
import { type DocumentsParts, type FrameOrWorker, nameOf } from './documents';
import type { Traffic } from './traffic';

export const ROUTING = 'a request that is being routed';

const portOf = (url = ''): number | undefined => addressOfUrl(url.replace(/^ws/, 'http'))?.port;

const countOf = (url: string, urls: string[]): number => urls.filter((other) => other === url).length;

/** Enters the work that documents report in the ledger, unless a request that Node tracks already accounts for it. */
export class Expectations {
  private readonly entries = new Map<string, Entry>();
  private urls: string[] = [];
  /** The URLs that a service worker is answering. */
  private answered: string[] = [];
  /** By port, how many bytes the servers on the clock had read from sockets before the last run. */
  private bytesRead = new Map<number | undefined, number | undefined>();

  constructor(private readonly pages: DocumentsParts) {}

  get isEmpty(): boolean {
    return [...this.entries.values()].every(({ facts }) => facts.hasRealTimers);
  }

  /** With routes, Playwright reports a request only once it is paused. An agent cannot report a dynamic import at all. */
  readonly isRouting = (): boolean =>
    countNewRequests() > this.pages.traffic.unanswered().length + this.answered.length;

  /** How many responses from a URL, or bodies of responses, the pages' scripts are waiting for. */
  countAwaited(url: string): number {
    return countOf(url, this.urls);
  }

  beforeRun(): void {
    const ports = this.pages.traffic.socketUrls().map(portOf);
    this.bytesRead = new Map(ports.map((port) => [port, this.pages.time.work.servers.bytesReadAt(port)]));
  }

  /** Takes every document's latest report. `before` counts Playwright's events up to the start of that run. */
  update(reports: ReadonlyMap<FrameOrWorker, RunReport>, before: Traffic['reported']): void {
    const { traffic, ledger } = this.pages;
    const wanted = new Map<string, WorkFacts>();
    const addRealTimeWork = (key: string, what: string): unknown =>
      wanted.set(key, { what, hasRealTimers: true, isReported: true, check: () => 'unknown' });
    this.urls = [...reports.values()].flatMap(({ holds }) => holds.flatMap(({ url }) => url ?? []));
    this.answered = [...reports.values()].flatMap(({ answering }) => answering);
    traffic.reportedSockets = [...reports.values()].flatMap(({ sockets }) => sockets);
    for (const { reloadSockets } of reports.values()) for (const url of reloadSockets) traffic.reloadUrls.add(url);
    for (const [target, { documentId, holds, isLoading, begun, playing, unknowns, lateArrival }] of reports) {
      for (const what of unknowns) addRealTimeWork(`${documentId}/${what}`, what);
      for (const hold of holds) wanted.set(`${documentId}/${hold.id}`, this.factsOf(hold));
      for (const what of playing) addRealTimeWork(`${documentId}/${what}`, `${what}, which plays in real time`);
      if (lateArrival) addRealTimeWork(`${documentId}/late`, `the ${nameOf(target)}, which may have real timers`);
      if (begun === 'navigation' || begun === 'popup') this.expect(begun, before[begun]);
      if (!isLoading) continue;
      wanted.set(`${documentId}`, {
        what: 'a page that is loading',
        isReported: true,
        check: (_, waitingForClock) =>
          blockedBy(waitingForClock).some((part) => part !== 'script') ? 'waiting for the clock' : 'busy',
      });
    }
    if (this.isRouting()) wanted.set(ROUTING, { what: ROUTING, check: () => (this.isRouting() ? 'busy' : 'idle') });
    for (const [key, entry] of this.entries) {
      if (wanted.has(key)) continue;
      ledger.end(entry);
      this.entries.delete(key);
    }
    for (const [key, facts] of wanted) if (!this.entries.has(key)) this.entries.set(key, ledger.begin(facts));
  }

  /** Holds time until Playwright reports the navigation or popup, or until it is clear that no report will come. */
  private expect(what: 'navigation' | 'popup', before: number): void {
    const { traffic, ledger } = this.pages;
    const check: WorkFacts['check'] = (entry, waitingForClock) => {
      // A popup gets longer: it needs a new process, and is reported only once its document has arrived.
      if (traffic.reported[what] > before || (what === 'navigation' && ageOf(entry) > LIMITS.uncertainResponseMs))
        return 'over';
      return blockedBy(waitingForClock).includes('the page') ? 'waiting for the clock' : 'busy';
    };
    ledger.begin({ what: `a ${what} that the page has begun`, check });
  }

  private factsOf({ what, url, isUnsure, isCovered, isTimeless, prospect, longestMs }: Hold): WorkFacts {
    const { traffic, time } = this.pages;
    const port = portOf(url);
    const before = this.bytesRead.get(port);
    const isForServerOnClock = prospect && url && time.work.servers.bytesReadAt(port) !== undefined;
    const countTracked = (url: string): number => traffic.countOpen(url) + time.work.servers.countOlderAnswers(url);
    const check: WorkFacts['check'] = (entry) => {
      // A service worker's own request for the same URL is in `urls` too, but not in `answered`.
      if (url && countOf(url, this.answered) >= this.countAwaited(url)) return 'waiting for the clock';
      // The server is on the clock, so time is held only until the message has reached the server.
      if (isForServerOnClock)
        return time.work.servers.bytesReadAt(port) !== before || ageOf(entry) > LIMITS.arrivalMs ? 'idle' : 'busy';
      if (url !== undefined && countTracked(url) >= this.countAwaited(url)) return 'idle';
      // A timeless socket may get pings that it never answers.
      if (prospect && entry.work.isTimeless && ageOf(entry) > LIMITS.promptResponseMs) return 'unknown';
      return prospect === 'unawaited' || (isUnsure && ageOf(entry) > LIMITS.uncertainResponseMs) ? 'unknown' : 'busy';
    };
    const peer = /^(http|ws)/.test(url ?? '') ? url : undefined;
    return { what: `the page, waiting for ${what}`, peer, isReported: true, longestMs, isCovered, isTimeless, check };
  }
}
