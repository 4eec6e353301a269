import { native } from '../time/natives';
import { isTimeless, nameOfPeer, type Peer } from '../time/places';
import { Changes } from './changes';
import type { Real } from './units';
import type { Work, WorkTerms } from './work';

export interface Address {
  readonly port: number;
  readonly path: string;
}

/** What is needed to see whether a request is waiting for code in this process. */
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

/** The result of checking a piece of work. `idle`: nothing is in flight just now. `over`: the work has ended. */
export type Finding = Work['state'] | 'idle' | 'over';

export interface WorkFacts extends WorkTerms {
  readonly request?: RequestFacts | undefined;
  /** The work is the reply to a message on a connection or port, which other code may share. */
  readonly isReply?: boolean;
  /** The work is for a reload socket that its address does not reveal. */
  readonly isTimeless?: boolean | undefined;
  /** While this work waits for the clock, nothing can run in the page. */
  readonly blocksPage?: boolean;
  /** For work that sends no event when it changes. `waitingForClock` are the requests that wait for the clock. */
  readonly check?: ((entry: Entry, waitingForClock: ReadonlySet<Entry>) => Finding) | undefined;
}

export interface Entry {
  readonly facts: WorkFacts;
  /** The participant that reports the work. Work in Node has none. */
  readonly owner: object | undefined;
  readonly serial: number;
  readonly realStart: Real;
  /** The result of the last check. The object is replaced, never changed. */
  work: Work;
  isIdle: boolean;
}

/** Returns those of the requests whose handler is on the clock, and may be waiting for a timer. */
export type WaitingRequestFinder = (requests: readonly Entry[]) => Iterable<Entry>;

export interface WorkRegistry {
  begin(facts: WorkFacts): Entry;
  end(entry: Entry | undefined): void;
}

const MOST_PEERS = 20;
const NO_WORK: readonly Work[] = [];

export const ageOf = ({ realStart }: Entry): number => native.now() - realStart;

/** What is blocked in the page by the requests that wait for the clock. */
export const blockedBy = (waitingForClock: ReadonlySet<Entry>): string[] =>
  [...waitingForClock].flatMap(({ facts }) => (facts.blocksPage ? 'the page' : (facts.request?.inPage?.blocks ?? [])));

/** This runs for every file operation, and giving all work one object shape keeps it fast. */
function workOf(terms: WorkTerms, serial: number, startedAt: number, since: Real, isTimeless: boolean): Work {
  const { what, peer, isReported, longestMs, isBrief, holdsLaterAdvancesMs, chainMs, delayMs } = terms;
  const { awaitsEvent, isCovered, seesEachTimer, hasRealTimers } = terms;
  // prettier-ignore
  return { what, peer, isReported, isTimeless, longestMs, isBrief, holdsLaterAdvancesMs, chainMs, delayMs, awaitsEvent, isCovered, seesEachTimer, hasRealTimers, serial, startedAt, since, state: 'busy' };
}

/** The real work that is in flight. */
export class Ledger implements WorkRegistry {
  readonly open = new Set<Entry>();
  /** The first few addresses that work has gone to, except the timeless ones. */
  readonly peers = new Set<Peer>();
  /** Each is asked about the requests that the earlier ones did not return. */
  readonly waitingRequestFinders: WaitingRequestFinder[] = [];
  lastSerial = 0;
  private lastPeer: Peer | undefined;

  constructor(
    private readonly virtualNow: () => number,
    /** Called before work ends. */
    private readonly onEnd: () => void,
    private readonly timeless: readonly string[] = [],
    private readonly changes = new Changes(),
    private readonly realNow: () => Real = native.now,
  ) {}

  begin(facts: WorkFacts, owner?: object): Entry {
    const [serial, realStart] = [++this.lastSerial, this.realNow()];
    this.changes.note('work began');
    const isExempt = facts.isTimeless || (!!facts.peer && isTimeless(this.timeless, facts.peer));
    const work = workOf(facts, serial, this.virtualNow(), realStart, isExempt);
    const entry: Entry = { facts, owner, serial, realStart, work, isIdle: false };
    this.open.add(entry);
    // A page's request may yet go to a mock.
    if (work.peer && !work.isReported && !facts.request?.inPage) this.notePeer(work.peer);
    return entry;
  }

  notePeer(peer: Peer): void {
    if (this.peers.size >= MOST_PEERS || peer === this.lastPeer) return;
    if (!isTimeless(this.timeless, (this.lastPeer = peer))) this.peers.add(nameOfPeer(peer));
  }

  end(entry: Entry | undefined): void {
    if (!entry || !this.open.has(entry)) return;
    this.onEnd();
    this.changes.note('work ended');
    this.open.delete(entry);
  }

  /** Work that stays in the ledger has finished one job, and may have sent something to a participant. */
  noteJobEnded(): void {
    this.changes.note('work ended');
  }

  /** Enters work for one participant, with `terms` as the defaults. */
  registryOf(owner: object, terms: Partial<WorkTerms>): WorkRegistry {
    return { begin: (facts) => this.begin({ ...terms, ...facts }, owner), end: (entry) => this.end(entry) };
  }

  /** Finds the state of all work that sends no event when it changes. */
  update(): void {
    if (this.open.size === 0) return;
    const open = [...this.open];
    const waitingForClock = new Set(open.filter(({ facts }) => facts.blocksPage));
    for (const findWaitingRequests of this.waitingRequestFinders) {
      const requests = open.filter((entry) => entry.facts.request && !waitingForClock.has(entry));
      if (requests.length > 0) for (const entry of findWaitingRequests(requests)) waitingForClock.add(entry);
    }
    for (const entry of open) {
      const finding = waitingForClock.has(entry)
        ? 'waiting for the clock'
        : (entry.facts.check?.(entry, waitingForClock) ?? 'busy');
      if (finding === 'over') this.end(entry);
      else this.setState(entry, finding);
    }
  }

  /** A participant's work, as `update` last found it. */
  workOf(owner?: object): readonly Work[] {
    if (this.open.size === 0) return NO_WORK;
    return [...this.open].flatMap((entry) => (entry.owner === owner && !entry.isIdle ? entry.work : []));
  }

  /** The time that work spends idle, or waiting for the clock, does not count towards its limit. */
  private setState(entry: Entry, finding: Exclude<Finding, 'over'>): void {
    const { work } = entry;
    const state = finding === 'idle' ? 'waiting for the clock' : finding;
    entry.isIdle = finding === 'idle';
    if (state !== work.state) entry.work = { ...work, state, since: state === 'busy' ? this.realNow() : work.since };
  }

  /** These requests were waiting for something on the clock, and are on their way again. */
  resume(test: (request: RequestFacts) => boolean): void {
    for (const entry of this.open) {
      if (entry.facts.request && test(entry.facts.request)) entry.work = { ...entry.work, since: this.realNow() };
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
