import { addressOfUrl, type Ledger, type Work, type WorkFacts } from '../driver/ledger';
import type { Servers } from '../node/real-work/servers';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Hold, RunReport } from './agent/protocol';
import type { Traffic } from './traffic';

const isOverdue = (work: Work): boolean => native.now() - work.realStart > LIMITS.noticeMs;

const portOf = (url = ''): number | undefined => addressOfUrl(url.replace(/^ws/, 'http'))?.port;

function hasParked(parked: ReadonlySet<Work>, ...blocks: string[]): boolean {
  return [...parked].some(({ request }) => blocks.includes(request?.inPage?.blocks ?? ''));
}

/** Holds time for what documents say they are waiting for, where no request that Node knows of accounts for it. */
export class Expectations {
  private readonly held = new Map<string, Work>();
  private urls: string[] = [];
  /** By port, what the servers on the clock had read from sockets before the last run. */
  private bytesRead = new Map<number | undefined, number | undefined>();

  constructor(
    private readonly ledger: Ledger,
    private readonly traffic: Traffic,
    private readonly servers: Servers,
  ) {}

  get isEmpty(): boolean {
    return this.held.size === 0;
  }

  isAwaited(url: string): boolean {
    return this.urls.includes(url);
  }

  beforeRun(): void {
    this.bytesRead = new Map(
      this.traffic
        .socketUrls()
        .map(portOf)
        .map((port) => [port, this.servers.bytesReadAt(port)]),
    );
  }

  /** Takes the latest report of every document. */
  update(reports: readonly RunReport[]): void {
    const wanted = new Map<string, Omit<WorkFacts, 'kind'>>();
    this.urls = reports.flatMap(({ holds }) => holds.flatMap(({ url }) => url ?? []));
    for (const { documentId, holds, isLoading } of reports) {
      for (const hold of holds) {
        const facts = {
          what: `the page, waiting for ${hold.what}`,
          longestHoldMs: hold.longestMs,
          isIdle: this.idleTest(hold),
        };
        wanted.set(`${documentId}/${hold.id}`, facts);
      }
      if (!isLoading) continue;
      const isIdle: WorkFacts['isIdle'] = (_, parked) => hasParked(parked, 'the page', 'loading');
      wanted.set(`${documentId}`, { what: 'a page that is loading', isIdle });
    }
    for (const [key, work] of this.held) {
      if (wanted.has(key)) continue;
      this.ledger.end(work);
      this.held.delete(key);
    }
    for (const [key, facts] of wanted) {
      if (!this.held.has(key)) this.held.set(key, this.ledger.begin({ ...facts, kind: 'page' }));
    }
  }

  /** Holds time until Playwright has reported a navigation or a popup, or it is clear that it will not. */
  expect(what: 'navigation' | 'popup', hasCome: () => boolean): void {
    const isIdle: WorkFacts['isIdle'] = (work, parked) => {
      // A popup is reported only once its document has come, and takes a new process to start.
      const isOver = hasCome() || (what === 'navigation' && isOverdue(work));
      if (isOver) this.ledger.end(work);
      return isOver || hasParked(parked, 'the page');
    };
    this.ledger.begin({ what: `a ${what} that the page has begun`, kind: 'page', isIdle });
  }

  private idleTest({ url, isUnsure, prospect }: Hold): (work: Work) => boolean {
    const port = portOf(url);
    if (prospect && url && this.servers.bytesReadAt(port) !== undefined) {
      // The server is on the clock, so the message has only to reach it.
      const before = this.bytesRead.get(port);
      return (work) => this.servers.bytesReadAt(port) !== before || native.now() - work.realStart > LIMITS.arrivalMs;
    }
    if (prospect === 'silent') return () => true;
    return (work) =>
      (!!isUnsure && isOverdue(work)) ||
      (url !== undefined && this.traffic.countOpen(url) >= this.urls.filter((other) => other === url).length);
  }
}
