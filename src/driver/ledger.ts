import { native } from '../time/natives';
import { isAmong, nameOfPeer, type Peer } from '../time/places';
import type { Real } from './units';
import type { Work, WorkTerms } from './work';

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
    /** The real time at which its response came, if that has come. */
    readonly answeredAt?: number | undefined;
  };
}

/** What a tracker finds of its work. What is `idle` has nothing in flight just now, and what is `over` is ended. */
export type Finding = Work['state'] | 'idle' | 'over';

/** What a tracker tells of real work that has begun. */
export interface WorkFacts extends WorkTerms {
  readonly request?: RequestFacts | undefined;
  /** It is the reply to a message on a connection or port, which others may share. */
  readonly isReply?: boolean;
  /** While it is parked, nothing can run in the page. */
  readonly blocksPage?: boolean;
  /** For work that sends no event when it changes. `parked` are the requests that wait for the clock. */
  readonly check?: ((entry: Entry, parked: ReadonlySet<Entry>) => Finding) | undefined;
}

/** One piece of work in the ledger. */
export interface Entry {
  readonly facts: WorkFacts;
  /** The participant that reports it. Node's has none. */
  readonly owner: object | undefined;
  readonly serial: number;
  readonly realStart: Real;
  /** What was last found. It is replaced, never changed. */
  work: Work;
  isIdle: boolean;
}

/** Gives those of the requests that are waiting for something on the clock, which may be asleep. */
export type Parker = (requests: readonly Entry[]) => Iterable<Entry>;

/** Where trackers enter work. */
export interface WorkBook {
  begin(facts: WorkFacts): Entry;
  end(entry: Entry | undefined): void;
}

const MOST_PEERS = 20;
const NO_WORK: readonly Work[] = [];

export const ageOf = ({ realStart }: Entry): number => native.now() - realStart;

/** What the page is waiting for among the parked requests. */
export const blockedBy = (parked: ReadonlySet<Entry>): string[] =>
  [...parked].flatMap(({ facts }) => (facts.blocksPage ? 'the page' : (facts.request?.inPage?.blocks ?? [])));

/** One shape for all work keeps this fast, and it runs for every file operation. */
function workOf(terms: WorkTerms, serial: number, startedAt: number, since: Real, isTimeless: boolean): Work {
  const { what, peer, isReported, longestMs, isBrief, holdsLaterAdvancesMs, chainMs, delayMs } = terms;
  const { awaitsEvent, isCovered, seesEachTimer, runsInRealTime } = terms;
  // prettier-ignore
  return { what, peer, isReported, isTimeless, longestMs, isBrief, holdsLaterAdvancesMs, chainMs, delayMs, awaitsEvent, isCovered, seesEachTimer, runsInRealTime, serial, startedAt, since, state: 'busy' };
}

/** The real work that is in flight. */
export class Ledger implements WorkBook {
  readonly open = new Set<Entry>();
  /** The first few places that work has gone to. */
  readonly peers = new Set<Peer>();
  lastSerial = 0;
  /** How much work has ended. */
  endings = 0;
  private lastPeer: Peer | undefined;
  private readonly parkers: Parker[] = [];

  constructor(
    private readonly virtualNow: () => number,
    /** Called before work ends. */
    private readonly onEnd: () => void,
    private readonly timeless: readonly string[] = [],
  ) {}

  begin(facts: WorkFacts, owner?: object): Entry {
    const [serial, realStart] = [++this.lastSerial, native.now()];
    const work = workOf(
      facts,
      serial,
      this.virtualNow(),
      realStart,
      !!facts.peer && isAmong(this.timeless, facts.peer),
    );
    const entry: Entry = { facts, owner, serial, realStart, work, isIdle: false };
    this.open.add(entry);
    // A page's request may yet go to a mock.
    if (work.peer && !work.isReported && !facts.request?.inPage) this.notePeer(work.peer);
    return entry;
  }

  notePeer(peer: Peer): void {
    if (this.peers.size < MOST_PEERS && peer !== this.lastPeer) this.peers.add(nameOfPeer((this.lastPeer = peer)));
  }

  end(entry: Entry | undefined): void {
    if (!entry || !this.open.has(entry)) return;
    this.onEnd();
    this.endings++;
    this.open.delete(entry);
  }

  /** The book of one participant, whose work has these terms unless it says otherwise. */
  bookOf(owner: object, terms: Partial<WorkTerms>): WorkBook {
    return { begin: (facts) => this.begin({ ...terms, ...facts }, owner), end: (entry) => this.end(entry) };
  }

  /** Each parker is asked about the requests that those before it have left. */
  addParker(parker: Parker): void {
    this.parkers.push(parker);
  }

  /** Finds the state of all work that sends no event when it changes. */
  update(): void {
    if (this.open.size === 0) return;
    const open = [...this.open];
    const parked = new Set(open.filter(({ facts }) => facts.blocksPage));
    for (const parker of this.parkers) {
      const requests = open.filter((entry) => entry.facts.request && !parked.has(entry));
      if (requests.length > 0) for (const entry of parker(requests)) parked.add(entry);
    }
    for (const entry of open) {
      const finding = parked.has(entry) ? 'waiting for the clock' : (entry.facts.check?.(entry, parked) ?? 'busy');
      if (finding === 'over') this.end(entry);
      else this.setState(entry, finding);
    }
  }

  /** A participant's work, as `update` last found it. */
  workOf(owner?: object): readonly Work[] {
    if (this.open.size === 0) return NO_WORK;
    return [...this.open].flatMap((entry) => (entry.owner === owner && !entry.isIdle ? entry.work : []));
  }

  /** The time that work spends waiting for the clock, or idle, does not count against it. */
  private setState(entry: Entry, finding: Exclude<Finding, 'over'>): void {
    const { work } = entry;
    const state = finding === 'idle' ? 'waiting for the clock' : finding;
    entry.isIdle = finding === 'idle';
    if (state !== work.state) entry.work = { ...work, state, since: state === 'busy' ? native.now() : work.since };
  }

  /** These requests were waiting for something on the clock, and are on their way again. */
  resume(test: (request: RequestFacts) => boolean): void {
    for (const entry of this.open) {
      if (entry.facts.request && test(entry.facts.request)) entry.work = { ...entry.work, since: native.now() };
    }
  }

  resumeAt({ port, path }: Address): void {
    this.resume(({ address }) => address?.path === path && address.port === port);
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
