import { native } from '../time/natives';

/** Where a request goes. */
export interface Address {
  readonly port: number;
  readonly path: string;
}

/** A request, as far as it takes to see whether it is waiting for code in this process. */
export interface RequestFacts {
  readonly address: Address | undefined;
  /** For a page's request: Playwright's `Request`, and what waits for it. */
  readonly inPage?: {
    readonly identity: object;
    readonly url: string;
    readonly blocks: 'the page' | 'loading' | 'script';
  };
}

/** What a tracker tells of real work that has begun. */
export interface WorkFacts {
  /** For messages: "a file operation". */
  readonly what: string;
  readonly kind: 'node' | 'playwright' | 'page';
  readonly request?: RequestFacts;
  /** It does nothing but wait for something to happen in a page. */
  readonly onlyWatchesPage?: boolean;
  /** It is a script in a page, whose own real work is in the ledger by itself. */
  readonly runsInPage?: boolean;
  /** It may go on for ever without being stuck, so it never holds time for longer than a chain of work may. */
  readonly mayBeEndless?: boolean;
  /** It may never end, so it holds for no longer than this, but before a verdict of absence. */
  readonly longestHoldMs?: number | undefined;
  /** It is a real timer, so it holds time only against what is due later than itself. */
  readonly realDelayMs?: number;
  /** For how long it holds an advance that began after it. Default: not at all. */
  readonly holdsLaterAdvancesMs?: number;
  /** Whether, though unfinished, it gives no reason to hold time just now. `parked` wait for this process. */
  readonly isIdle?: (work: Work, parked: ReadonlySet<Work>) => boolean;
}

export interface Work extends WorkFacts {
  /** Counts up from 1. */
  readonly serial: number;
  readonly realStart: number;
  readonly virtualStart: number;
  /** The real time since which it has been holding. The time that it spends waiting for this process does not count. */
  holdsSince: number;
}

/** Gives those of the requests that are waiting for something on the clock, which may be asleep. */
export type Parker = (requests: readonly Work[]) => Iterable<Work>;

const NONE: readonly Work[] = [];

/** Where trackers enter work. */
export type WorkBook = Pick<Ledger, 'begin' | 'end'>;

/** The real work that is in flight. */
export class Ledger {
  readonly open = new Set<Work>();
  lastSerial = 0;
  /** How much work has ended. */
  endings = 0;
  private readonly parkers: Parker[] = [];

  constructor(
    private readonly virtualNow: () => number,
    /** Called before work ends. */
    private readonly onEnd: () => void,
  ) {}

  begin(facts: WorkFacts): Work {
    const realStart = native.now();
    // One shape for all work keeps this fast, and it runs for every file operation.
    const work: Work = {
      what: facts.what,
      kind: facts.kind,
      request: facts.request,
      onlyWatchesPage: facts.onlyWatchesPage,
      runsInPage: facts.runsInPage,
      longestHoldMs: facts.longestHoldMs,
      mayBeEndless: facts.mayBeEndless,
      holdsLaterAdvancesMs: facts.holdsLaterAdvancesMs,
      realDelayMs: facts.realDelayMs,
      isIdle: facts.isIdle,
      serial: ++this.lastSerial,
      realStart,
      holdsSince: realStart,
      virtualStart: this.virtualNow(),
    };
    this.open.add(work);
    return work;
  }

  end(work: Work | undefined): void {
    if (!work || !this.open.has(work)) return;
    this.onEnd();
    this.endings++;
    this.open.delete(work);
  }

  /** Each parker is asked about the requests that those before it have left. */
  addParker(parker: Parker): void {
    this.parkers.push(parker);
  }

  /** The work in flight that is not waiting for the clock. */
  holding(): readonly Work[] {
    if (this.open.size === 0) return NONE;
    const open = [...this.open];
    const parked = new Set<Work>();
    for (const parker of this.parkers) {
      const requests = open.filter((work) => work.request && !parked.has(work));
      if (requests.length > 0) for (const work of parker(requests)) parked.add(work);
    }
    const now = native.now();
    return open.filter((work) => {
      const isHolding = !parked.has(work) && !work.isIdle?.(work, parked);
      if (!isHolding) work.holdsSince = now;
      return isHolding;
    });
  }

  /** These requests were waiting for something on the clock, and are on their way again. */
  resume(test: (request: RequestFacts) => boolean): void {
    for (const work of this.open) if (work.request && test(work.request)) work.holdsSince = native.now();
  }

  resumeAt({ port, path }: Address): void {
    this.resume(({ address }) => address?.path === path && address.port === port);
  }

  has(kind: Work['kind']): boolean {
    for (const work of this.open) if (work.kind === kind) return true;
    return false;
  }
}

/** Drops the query, which clients and servers may spell differently. */
export function addressOf(port: number, pathAndQuery: string): Address {
  return { port, path: pathAndQuery.replace(/^\w+:\/\/[^/]*/, '').split('?', 1)[0]! };
}

export function addressOfUrl(url: string): Address | undefined {
  if (!URL.canParse(url)) return undefined;
  const { port, protocol, pathname } = new URL(url);
  return addressOf(Number(port) || (protocol === 'https:' ? 443 : 80), pathname);
}
