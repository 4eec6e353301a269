import { addressOfUrl, ageOf, blockedBy, type Entry, type WorkBook, type WorkFacts } from '../driver/ledger';
import type { Servers } from '../node/real-work/servers';
import { LIMITS } from '../time/limits';
import type { Hold, RunReport } from './agent/protocol';
import { nameOf, type Realm } from './documents';
import type { Traffic } from './traffic';

const portOf = (url = ''): number | undefined => addressOfUrl(url.replace(/^ws/, 'http'))?.port;

const realPart = (what: string): WorkFacts => ({
  what,
  runsInRealTime: true,
  isReported: true,
  check: () => 'unknown',
});

/** Keeps the ledger in step with the work that documents report, where no request that Node knows of accounts for it. */
export class Expectations {
  private readonly entries = new Map<string, Entry>();
  private urls: string[] = [];
  /** Those that a service worker is answering. */
  private answered: string[] = [];
  /** By port, what the servers on the clock had read from sockets before the last run. */
  private bytesRead = new Map<number | undefined, number | undefined>();

  constructor(
    private readonly book: WorkBook,
    private readonly traffic: Traffic,
    private readonly servers: Servers,
  ) {}

  get isEmpty(): boolean {
    return [...this.entries.values()].every(({ facts }) => facts.runsInRealTime);
  }

  countAwaited(url: string): number {
    return this.urls.filter((other) => other === url).length;
  }

  beforeRun(): void {
    const ports = this.traffic.socketUrls().map(portOf);
    this.bytesRead = new Map(ports.map((port) => [port, this.servers.bytesReadAt(port)]));
  }

  /** Takes the latest report of every document, and what Playwright had reported before their run. */
  update(reports: ReadonlyMap<Realm, RunReport>, before: Traffic['reported']): void {
    const wanted = new Map<string, WorkFacts>();
    this.urls = [...reports.values()].flatMap(({ holds }) => holds.flatMap(({ url }) => url ?? []));
    this.answered = [...reports.values()].flatMap(({ answering }) => answering);
    this.traffic.toldSockets = [...reports.values()].flatMap(({ sockets }) => sockets);
    for (const [realm, { documentId, holds, isLoading, begun, playing, unknowns, lateArrival }] of reports) {
      for (const what of unknowns) wanted.set(`${documentId}/${what}`, realPart(what));
      for (const hold of holds) wanted.set(`${documentId}/${hold.id}`, this.factsOf(hold));
      for (const what of playing) wanted.set(`${documentId}/${what}`, realPart(`${what}, which plays in real time`));
      if (lateArrival) wanted.set(`${documentId}/late`, realPart(`the ${nameOf(realm)}, which may have real timers`));
      if (begun === 'navigation' || begun === 'popup') this.expect(begun, before[begun]);
      if (!isLoading) continue;
      wanted.set(`${documentId}`, {
        what: 'a page that is loading',
        isReported: true,
        check: (_, parked) => (blockedBy(parked).some((part) => part !== 'script') ? 'waiting for the clock' : 'busy'),
      });
    }
    for (const [key, entry] of this.entries) {
      if (wanted.has(key)) continue;
      this.book.end(entry);
      this.entries.delete(key);
    }
    for (const [key, facts] of wanted) if (!this.entries.has(key)) this.entries.set(key, this.book.begin(facts));
  }

  /** Holds time until Playwright has reported a navigation or a popup, or it is clear that it will not. */
  private expect(what: 'navigation' | 'popup', before: number): void {
    const check: WorkFacts['check'] = (entry, parked) => {
      // A popup is reported only once its document has come, and takes a new process to start.
      if (this.traffic.reported[what] > before || (what === 'navigation' && ageOf(entry) > LIMITS.noticeMs))
        return 'over';
      return blockedBy(parked).includes('the page') ? 'waiting for the clock' : 'busy';
    };
    this.book.begin({ what: `a ${what} that the page has begun`, check });
  }

  private factsOf({ what, url, isUnsure, isCovered, prospect, longestMs }: Hold): WorkFacts {
    const port = portOf(url);
    const before = this.bytesRead.get(port);
    const isForClock = prospect && url && this.servers.bytesReadAt(port) !== undefined;
    const check: WorkFacts['check'] = (entry) => {
      // The worker's own request for the same URL counts among them, and is not answered there.
      const count = (urls: string[]): number => urls.filter((other) => other === url).length;
      if (url && count(this.answered) >= count(this.urls)) return 'waiting for the clock';
      // The server is on the clock, so the message has only to reach it.
      if (isForClock)
        return this.servers.bytesReadAt(port) !== before || ageOf(entry) > LIMITS.arrivalMs ? 'idle' : 'busy';
      if (url !== undefined && this.traffic.countOpen(url) + this.servers.countOlderAnswers(url) >= count(this.urls))
        return 'idle';
      // A development server's reload socket gets pings that it never answers.
      if (prospect && entry.work.isTimeless && ageOf(entry) > LIMITS.promptAnswerMs) return 'unknown';
      return prospect === 'unawaited' || (isUnsure && ageOf(entry) > LIMITS.noticeMs) ? 'unknown' : 'busy';
    };
    return {
      what: `the page, waiting for ${what}`,
      peer: /^(http|ws)/.test(url ?? '') ? url : undefined,
      isReported: true,
      longestMs,
      isCovered,
      check,
    };
  }
}
