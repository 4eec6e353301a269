import { randomUUID } from 'node:crypto';
import type { BrowserContext } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import type { WorkBook } from '../driver/ledger';
import { Sync } from '../driver/sync';
import { notePageRequest } from '../node/outside/callers';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import { placeOf } from '../time/places';
import type { Upcoming } from '../time/timer-events';
import type { RequestLog } from '../timeline/request-log';
import type { Reading } from './agent/protocol';
import { CallGate } from './call-gate';
import { Contexts } from './contexts';
import { Cookies } from './cookies';
import { Documents, isFrame } from './documents';
import { EventSources } from './event-sources';
import { Expectations } from './expectations';
import { HiddenPages } from './hidden-pages';
import { LateScripts } from './late-scripts';
import { NewFrames } from './new-frames';
import { OutsideContacts } from './outside-contacts';
import { PageReports } from './page-reports';
import { PageSide } from './page-side';
import { type PagesOutside, PageWatch } from './page-watch';
import { RealTimeAnimations } from './real-time-animations';
import { callOfAgent } from './scripts';
import { Traffic } from './traffic';
import { Workers } from './workers';

/** The parts that keep one test's browser contexts on its clock. */
export class Pages {
  readonly clockId = randomUUID();
  readonly sync: Sync;
  readonly book: WorkBook;
  readonly traffic: Traffic;
  readonly expectations: Expectations;
  readonly workers: Workers;
  readonly newFrames: NewFrames;
  readonly cookies: Cookies;
  readonly documents: Documents;
  readonly eventSources = new EventSources(this);
  readonly contexts = new Contexts(this);
  readonly contacts = new OutsideContacts((peer) => this.outside.isOutside(peer));
  readonly gate = new CallGate(this);
  readonly hiddenPages: HiddenPages = new HiddenPages(this);
  readonly reports: PageReports;
  readonly lateScripts: LateScripts;
  readonly animations: RealTimeAnimations;
  readonly participant: PageSide;
  readonly watch: PageWatch;
  private dateVersion = 0;

  constructor(
    readonly time: VirtualTime,
    readonly outside: PagesOutside,
    requestLog: RequestLog,
  ) {
    const { driver, work, settings } = time;
    const markStale = (): void => this.markStale();
    // A page loads in many requests, and an advance waits for them whenever they began.
    const chainMs = LIMITS.gracesPerChain * settings.ioGrace;
    const book = (this.book = work.ledger.bookOf(this, { isBrief: true, holdsLaterAdvancesMs: Infinity, chainMs }));
    this.sync = new Sync(driver);
    this.traffic = new Traffic(book, {
      countAwaited: (url) => this.expectations.countAwaited(url),
      onAnswer: (request) => {
        if (work.wasRouted(request) || !request.url().startsWith('http')) return;
        work.ledger.notePeer(request.url());
        notePageRequest(request);
      },
      isRunning: () => !!driver.running,
      // A document that is asked waits a moment for its own requests, and reports those that take longer.
      onChange: (isOfScript) =>
        isOfScript && driver.running && this.expectations.isEmpty ? driver.wake() : markStale(),
      now: () => time.now(),
      requestLog,
    });
    this.expectations = new Expectations(book, this.traffic, work.servers);
    this.workers = new Workers(book, settings.workers, markStale);
    this.newFrames = new NewFrames(book, this.traffic, markStale, () => (driver.running ? LIMITS.noticeMs : 0));
    this.cookies = new Cookies(time, book);
    this.documents = new Documents(this);
    this.reports = new PageReports(time, book);
    this.lateScripts = new LateScripts(time, this.reports.lateRequests);
    this.animations = new RealTimeAnimations(time, () => {
      for (const realm of this.contexts.realms().keys()) void this.documents.tell(realm, this.reading());
    });
    this.participant = new PageSide(this);
    this.watch = new PageWatch(this);
    driver.join({ stopped: this.participant, pending: () => this.participant.pending() });
    driver.join({ running: this.watch });
    driver.join(this.cookies);
    work.callHooks.push(this.gate);
    time.dateListeners.push(() => {
      this.dateVersion++;
      return this.gate.tellTime('always');
    });
    time.paceListeners.push(() => {
      this.dateVersion++;
      this.watch.tellPace();
    });
  }

  has(context: BrowserContext): boolean {
    return this.contexts.has(context);
  }

  markStale(): void {
    this.sync.markStale();
    this.watch.listenForKeptBack();
    this.time.driver.wake();
  }

  reading(): Reading {
    const { epochOffset, fixedDate, mode, driver } = this.time;
    const runsFreely = mode !== 'auto' && mode !== 'manual';
    const { dateVersion } = this;
    return {
      now: driver.now,
      epochOffset,
      fixedDate,
      runsFreely,
      pace: driver.lead.pace,
      dateVersion,
      animations: this.animations.state,
      deferredEvents: this.gate.deferredEvents,
      insideOrigins: driver.lead.hasSkipped && driver.running ? [...this.contacts.insideOrigins] : undefined,
    };
  }

  /** For documents that are yet to come. */
  firstReading(): Reading {
    const reading = this.reading();
    // A pace tells the present by itself, so this stays the same for as long as that does.
    return {
      ...reading,
      now: reading.pace?.floor ?? reading.now,
      deferredEvents: 0,
      animations: this.time.mode === 'real' ? 'run alone' : 'follow',
    };
  }

  /** Asks the pages for their timers, which may have changed since the last run. */
  async inspect(): Promise<Upcoming[]> {
    const asked = Promise.all([...this.contexts.realms().keys()].map((realm) => this.documents.inspect(realm)));
    const answers = await this.time.driver.hold('a page that was listing its timers', () =>
      orGiveUp(asked, LIMITS.stuckMs),
    );
    const timers =
      answers?.flatMap((each) => (each ? this.reports.takeInspection(each) : [])) ?? this.reports.upcoming();
    await this.loadSourceMaps();
    return timers;
  }

  /** For a failure, so that the pages' timers are named by the user's own lines. */
  async loadSourceMaps(): Promise<void> {
    const frames = [...this.contexts.realms().keys()].filter(isFrame);
    const read = async (url: string): Promise<string | undefined> => {
      const frame = frames.find((each) => placeOf(each.url()) === placeOf(url)) ?? frames[0];
      // A document's own address may do something when it is asked for again.
      if (
        !frame ||
        frames.some((each) => each.url().split('#')[0] === url) ||
        !/\.([cm]?[jt]sx?|vue|svelte|map)($|\?)/.test(url)
      )
        return undefined;
      return (await this.documents.send(frame, callOfAgent(this.clockId, 'read', url))) as string | undefined;
    };
    await this.time.driver.hold('the loading of source maps', () =>
      orGiveUp(this.reports.sourceMaps.load(read), LIMITS.noticeMs),
    );
  }
}
