import type { BrowserContext } from '@playwright/test';
import { IDLE_RUNNING, type RunningParticipant, type RunningStatus } from '../driver/running/participant';
import { eventAt, type Outcome } from '../driver/status';
import type { Real } from '../driver/units';
import { plainWork, type Work } from '../driver/work';
import { quietly } from '../playwright/channel';
import { countNewRequests } from '../playwright/chromium-session';
import { mayBeMocked } from '../playwright/destinations';
import { LIMITS } from '../time/limits';
import { native, orGiveUp, setOwnTimeout } from '../time/natives';
import { nameOfPeer, type Peer } from '../time/places';
import type { RunReport } from './agent/protocol';
import { Attachment } from './attachment';
import { nameOf, type Realm } from './documents';
import type { Keeper } from './network-gate';
import type { OutsideContacts } from './outside-contacts';
import type { PageSideHost } from './page-side';
import { callOfAgent } from './scripts';

/** What the pages need to know of the outside. */
export interface PagesOutside {
  isOutside(peer: Peer): boolean;
  /** Gives nothing if the peer may be spoken to at once. The test's calls wait for `sent` too, so as not to overtake. */
  untilCaughtUp(peer: Peer, sent?: () => Promise<void>): Promise<void> | undefined;
}

export interface WatchHost extends PageSideHost {
  readonly outside: PagesOutside;
  readonly contacts: OutsideContacts;
}

/** Asking pages that are never idle may take this share of the time. */
const ASKING_SHARE = 0.2;

/** One event in a page may take this many questions, with its request and its messages. */
const QUICK_ASKS = 4;

/** JSON has turned Infinity into null. */
function revive(report: RunReport): RunReport {
  const { nextDue, nextCallbackDue, nextTimerDue } = report;
  return {
    ...report,
    nextDue: nextDue ?? Infinity,
    nextCallbackDue: nextCallbackDue ?? Infinity,
    nextTimerDue: nextTimerDue ?? Infinity,
  };
}

/** All documents and workers as one participant, while the clock runs by itself. They are asked only when the test waits. */
export class PageWatch implements RunningParticipant {
  /** While word of a skip is on its way. Input reaches a page by another route, and would overtake it. */
  untilTold: Promise<unknown> | undefined;
  private asking: Work | undefined;
  /** When the last answer came, and until when no new question is worth its cost. */
  private answeredAt: Real = -Infinity;
  private restsUntil: Real = 0;
  private fruitlessAsks = 0;
  private bytesSent = 0;
  private mute: Realm[] = [];
  private readonly listening = new WeakSet<Realm>();
  /** By URL, the requests that a page has kept back and that have yet to pass the gate. */
  private readonly onPassed = new Map<string, () => void>();

  constructor(private readonly pages: WatchHost) {}

  status(): RunningStatus {
    const { time, reports, contexts, traffic, gate } = this.pages;
    if (!this.hasPages()) return IDLE_RUNNING;
    return {
      ...IDLE_RUNNING,
      next: eventAt(reports.earliest('nextDue'), time.driver.now),
      sync: this.isStale() ? 'stale' : 'current',
      firesOwnTimers: true,
      confirmsJumps: traffic.isOpen || reports.all.length > 1 || gate.actionsInFlight > 0,
      needsPreparing: !contexts.areGatesClosed,
    };
  }

  work(): Work[] {
    if (!this.hasPages()) return [];
    const isResting = this.isStale() && native.now() < this.restsUntil;
    const resting = isResting ? plainWork('a page that is seldom idle', 'busy') : [];
    return [...this.ownWork(), ...this.unknowns(), ...[this.asking ?? resting].flat()];
  }

  /** It does not keep the driver waiting, since a page may be blocked for any time. */
  run(): Outcome {
    this.whileAsking(this.ask());
    return { firings: 0, isUneventful: true };
  }

  prepareJump(): Outcome {
    this.whileAsking(this.closeGates());
    return { firings: 0, isUneventful: true };
  }

  private hasPages(): boolean {
    return this.pages.contexts.all().some(({ context }) => context.pages().length > 0);
  }

  private isStale(): boolean {
    const { time, reports, sync, traffic } = this.pages;
    return (
      native.now() - this.answeredAt > LIMITS.recheckMs ||
      reports.earliest('nextDue') <= time.driver.now ||
      sync.staleAt !== undefined ||
      (traffic.isOpen && time.work.servers.bytesSent !== this.bytesSent)
    );
  }

  /** Lets the requests go that were kept back. */
  async dispose(): Promise<void> {
    await Promise.all([...this.pages.contexts.gates].map((gate) => gate.setKeeper(this.pages.contexts, undefined)));
  }

  /** The messages have left when this returns. */
  tellPace(): void {
    const { contexts, documents, clockId } = this.pages;
    const source = callOfAgent(clockId, 'tell', this.pages.reading());
    [this.fruitlessAsks, this.restsUntil] = [0, 0];
    // After a skip they would be asked next, and the question tells them too.
    const { lead, running } = this.pages.time.driver;
    const isUnconfirmed = !!lead.pace?.isUnconfirmed;
    const asksNow =
      lead.hasSkipped && running && !isUnconfirmed && !running.isStanding && !this.asking && !this.pages.traffic.isOpen;
    if (asksNow) return this.whileAsking(this.whileTelling(this.ask()));
    const told = Promise.allSettled([...contexts.realms().keys()].map((realm) => documents.send(realm, source)));
    if (lead.hasSkipped) void this.whileTelling(told);
    if (isUnconfirmed) void orGiveUp(told, LIMITS.noticeMs).then(() => lead.confirm());
    this.pages.markStale();
  }

  /** Once time has been skipped, a page may keep a request or a WebSocket back until Node lets it go. */
  listenForKeptBack(): void {
    const { time, contexts } = this.pages;
    if (!time.driver.lead.hasSkipped || time.ended) return;
    for (const [realm, { context }] of contexts.realms())
      if (!this.listening.has(realm)) void this.listen(realm, context);
  }

  private whileTelling<T>(told: Promise<T>): Promise<T> {
    const forget = (): void => {
      if (this.untilTold === until) this.untilTold = undefined;
    };
    const until = (this.untilTold = orGiveUp(told, LIMITS.noticeMs).then(forget, forget));
    return told;
  }

  private whileAsking(answer: Promise<void>): void {
    this.asking = plainWork('a page that has not answered', 'busy');
    void answer.finally(() => {
      this.asking = undefined;
      this.listenForKeptBack();
      this.pages.time.driver.wake();
    });
  }

  private async listen(realm: Realm, context: BrowserContext): Promise<void> {
    const { documents, clockId, time } = this.pages;
    this.listening.add(realm);
    const next = (answered = ''): Promise<unknown> =>
      documents.send(realm, callOfAgent(clockId, 'nextKeptBack', answered));
    try {
      for (let url = await next(); typeof url === 'string' && !time.ended; url = await next(url))
        await this.untilMaySend(url, context);
    } catch {
      // The document has gone, and Playwright may have reported its successor already.
      setOwnTimeout(() => this.listenForKeptBack(), LIMITS.recheckMs).unref();
    }
    this.listening.delete(realm);
  }

  private untilMaySend(url: string, context: BrowserContext): Promise<void> | undefined {
    const { outside } = this.pages;
    if (url.startsWith('ws')) return outside.untilCaughtUp(url);
    // A mock owes nothing. If the request goes on to the network, the gate keeps it back.
    if (mayBeMocked(context, url)) return undefined;
    return outside.untilCaughtUp(url, () => new Promise((resolve) => this.onPassed.set(url, resolve)));
  }

  /** Only a service worker can tell that it is answering a request, so such work is no reason not to ask. */
  private ownWork(): readonly Work[] {
    const { time, contexts } = this.pages;
    const work = time.work.ledger.workOf(this.pages);
    const hasServiceWorker = contexts.all().some(({ context }) => context.serviceWorkers().length > 0);
    return hasServiceWorker ? work.map((each) => (each.peer ? { ...each, isReported: true } : each)) : work;
  }

  private unknowns(): Work[] {
    const { contexts, traffic, documents, outside } = this.pages;
    const names = contexts.all().flatMap((attachment) => {
      const { context, gate } = attachment;
      const isGated = context.pages().every((page) => gate && !gate.olderPages.has(page));
      return [
        ...(isGated ? [] : ['a page whose requests cannot be kept back']),
        ...(context.serviceWorkers().length > 0 && attachment.setup.workers !== 'first' ? ['a service worker'] : []),
        ...(context.pages().some((page) => this.pages.contacts.speculating.has(page)) ? ['speculation rules'] : []),
        ...(attachment.frames().some((frame) => traffic.refreshing.has(frame)) ? ['a Refresh header'] : []),
      ];
    });
    return [
      ...[...names, ...(documents.hasDialog ? ['an open dialog'] : [])].map((what) => plainWork(what, 'unknown')),
      ...this.mute.map((realm) => ({ ...plainWork(`the ${nameOf(realm)}`, 'unknown'), isReported: true })),
      // Its next document would not learn of a skip in time, and the present one cannot be told.
      ...(traffic.hasNavigation ? [plainWork('a navigation', 'busy')] : []),
      ...(countNewRequests() > traffic.unanswered + this.pages.reports.all.flatMap(({ answering }) => answering).length
        ? [plainWork('a request that is being routed', 'busy')]
        : []),
      ...traffic
        .openUrls()
        .filter((url) => /^(http|ws)/.test(url) && outside.isOutside(url))
        .map((peer) => ({
          ...plainWork(`the page's connection to ${nameOfPeer(peer)}`, 'unknown', peer),
          isReported: peer.startsWith('ws'),
        })),
    ];
  }

  /** From now on, requests wait while the clock is ahead. */
  async closeGates(): Promise<void> {
    const { contexts, outside } = this.pages;
    const keeper: Keeper = (url, isDocument, passed) => {
      void passed.then(this.onPassed.get(url));
      this.onPassed.delete(url);
      const ready = outside.untilCaughtUp(url, () => passed);
      return isDocument ? Promise.resolve(ready).then(() => contexts.publish()) : ready;
    };
    await Promise.all([...contexts.gates].map((gate) => gate.setKeeper(contexts, keeper)));
  }

  private async watchOne(
    realm: Realm,
    { setup }: Attachment,
    expectData: boolean,
  ): Promise<RunReport | 'lost' | 'mute'> {
    const { documents, clockId } = this.pages;
    const watch = (): Promise<unknown> =>
      documents.send(realm, callOfAgent(clockId, 'watch', this.pages.reading(), expectData));
    const install = (): Promise<void> => quietly(realm, () => documents.install(realm, setup, this.pages.reading()));
    try {
      // A sandbox that forbids scripts never answers.
      const report = await orGiveUp(
        watch().then((first) => first ?? install().then(watch)),
        LIMITS.stuckMs,
      );
      return report ? revive(report as RunReport) : 'mute';
    } catch {
      return 'lost';
    }
  }

  private async ask(): Promise<void> {
    const { time, contexts, reports, traffic, expectations, sync, cookies } = this.pages;
    const [start, reportedBefore, { bytesSent }] = [native.now(), { ...traffic.reported }, time.work.servers];
    const expectData = bytesSent !== this.bytesSent && traffic.isOpen;
    this.bytesSent = bytesSent;
    sync.markRun();
    expectations.beforeRun();
    const realms = [...contexts.realms()];
    const results = await Promise.all(
      realms.map(([realm, attachment]) => this.watchOne(realm, attachment, expectData)),
    );
    if (time.ended) return;

    const byRealm = new Map<Realm, RunReport>();
    this.mute = realms.flatMap(([realm], index) => (results[index] === 'mute' ? [realm] : []));
    let [hasChanged, firings] = [false, 0];
    for (const [index, report] of results.entries()) {
      const [realm, { context }] = realms[index]!;
      if (typeof report !== 'object') continue;
      byRealm.set(realm, report);
      reports.takeNews(report);
      if (report.cookies.length > 0) void cookies.review(context, report.cookies);
      firings += report.firings;
      hasChanged ||= report.firings > 0 || report.activity !== reports.byRealm.get(realm)?.activity;
    }
    reports.replace(byRealm);
    expectations.update(byRealm, reportedBefore);
    if (hasChanged) time.driver.noteOwnRun(firings, 'in a page');
    // One document may have posted a message to another that had answered already.
    if ((hasChanged && realms.length > 1) || reports.awaitsMessages || results.includes('lost')) sync.markStale();
    this.answeredAt = native.now();
    const rest = Math.max((this.answeredAt - start) / ASKING_SHARE, LIMITS.pollMs * this.fruitlessAsks);
    if (++this.fruitlessAsks > QUICK_ASKS) this.restsUntil = this.answeredAt + Math.min(rest, LIMITS.promptAnswerMs);
  }
}
