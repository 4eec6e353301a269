import { native } from '../clock/natives';
import type { Ledger, Work, WorkFacts } from '../clock/real-work/ledger';
import type { RunReport } from './agent/types';
import type { Traffic } from './traffic';

/** How long Playwright may take to report a request that a document has begun. */
const NOTICE_MS = { navigation: 500, loading: 50 };

/** Holds time for what documents say they are waiting for, where no request that Node knows of accounts for it. */
export class Expectations {
  private readonly held = new Map<string, Work>();
  private urls: string[] = [];
  private notice: Work | undefined;

  constructor(
    private readonly ledger: Ledger,
    private readonly traffic: Traffic,
  ) {}

  get isEmpty(): boolean {
    return this.held.size === 0;
  }

  isAwaited(url: string): boolean {
    return this.urls.includes(url);
  }

  /** Takes the latest report of every document. */
  update(reports: readonly RunReport[]): void {
    const wanted = new Map<string, Omit<WorkFacts, 'kind'>>();
    this.urls = reports.flatMap(({ awaited }) => awaited.map(({ url }) => url));
    for (const { documentId, awaited, isLoading } of reports) {
      for (const { id, url } of awaited) {
        const isIdle = (): boolean => this.traffic.countOpen(url) >= this.urls.filter((other) => other === url).length;
        wanted.set(`${documentId}/${id}`, { what: `the page, waiting for ${url.slice(0, 200)}`, isIdle });
      }
      if (!isLoading) continue;
      const isIdle: WorkFacts['isIdle'] = (_, parked) =>
        [...parked].some(({ request }) => request?.inPage && request.inPage.blocks !== 'script');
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

  /** Holds time until more than `requestsBefore` requests have begun, or it is clear that none will. */
  expectRequest(reason: keyof typeof NOTICE_MS, requestsBefore: number): void {
    this.ledger.end(this.notice);
    const isIdle = (work: Work): boolean => {
      const isOver = this.traffic.requestsBegun > requestsBefore || native.now() - work.realStart > NOTICE_MS[reason];
      if (isOver) this.ledger.end(work);
      return isOver;
    };
    this.notice = this.ledger.begin({ what: 'a request that the page has begun', kind: 'page', isIdle });
  }
}
