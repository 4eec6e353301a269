import { randomUUID } from 'node:crypto';
import type { VirtualTime } from '../clock/virtual-time';
import type { WorkRegistry } from '../driver/ledger';
import { Sync } from '../driver/status';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import { placeOf } from '../time/places';
import type { Upcoming } from '../time/timer-events';
import type { RequestLog } from '../timeline/request-log';
import type { Reading } from '../agent/protocol';
import { PageCalls } from './calls';
import { Contexts } from './contexts';
import { Cookies } from './cookies';
import { Documents, isFrame } from './documents';
import type { PageEngine } from './engine';
import { Expectations } from './expectations';
import { HiddenPages } from './hidden-pages';
import { LateScripts } from './late-requests';
import { NewFrames } from './new-frames';
import { PageReports } from './page-reports';
import { AppSockets } from './running/app-sockets';
import { RunningPages } from './running/running-pages';
import { type ExternalAccess, ExternalContacts } from './running/external-contacts';
import { callOfAgent, parseReport, sendScript } from './scripts';
import { RealTimeAnimations } from './stopped/real-time-animations';
import { StoppedPages } from './stopped/stopped-pages';
import { Traffic } from './traffic';
import { Workers } from './workers';

/** Creates and connects the parts that keep one test's browser contexts on its clock. */
export class Pages {
  readonly clockId = randomUUID();
  readonly sync: Sync;
  readonly ledger: WorkRegistry;
  readonly traffic: Traffic = new Traffic(this);
  readonly expectations: Expectations = new Expectations(this);
  readonly workers: Workers = new Workers(this);
  readonly newFrames: NewFrames = new NewFrames(this);
  readonly cookies: Cookies;
  readonly documents: Documents = new Documents(this);
  readonly contexts: Contexts = new Contexts(this);
  readonly calls: PageCalls = new PageCalls(this);
  readonly hiddenPages: HiddenPages = new HiddenPages(this);
  readonly contacts: ExternalContacts;
  readonly appSockets: AppSockets = new AppSockets(this);
  readonly reports: PageReports;
  readonly lateScripts: LateScripts = new LateScripts(this);
  readonly animations: RealTimeAnimations;
  readonly runningPages: RunningPages;
  readonly engine: () => PageEngine;
  private dateVersion = 0;

  constructor(
    readonly time: VirtualTime,
    readonly external: ExternalAccess,
    readonly requestLog: RequestLog,
  ) {
    const { driver, work, settings } = time;
    // A page loads in a chain of requests, and a clock method waits for them even if they began before it.
    const chainMs = LIMITS.gracesPerChain * settings.ioGrace;
    this.ledger = work.ledger.registryOf(this, { isBrief: true, holdsLaterAdvancesMs: Infinity, chainMs });
    this.sync = new Sync(driver);
    this.contacts = new ExternalContacts(external);
    this.reports = new PageReports(this);
    this.animations = new RealTimeAnimations(time, () => {
      for (const target of this.contexts.reachable().keys()) void this.documents.sendReading(target, this.reading());
    });
    this.runningPages = new RunningPages(this);
    const engines = { stopped: new StoppedPages(this), running: this.runningPages };
    this.engine = driver.byEngine<PageEngine>(engines);
    driver.join({ ...engines, pending: () => this.reports.pending() });
    // The cookies join later, so they expire before a page's timer of the same instant fires.
    this.cookies = new Cookies(this);
    work.callHooks.push(this.calls);
    time.dateListeners.push(() => {
      this.dateVersion++;
      return this.engine().sendDate();
    });
    time.offsetListeners.push(() => {
      this.dateVersion++;
      this.runningPages.sendOffset();
    });
  }

  markStale(): void {
    this.sync.markStale();
    this.runningPages.delayed.listen();
    this.time.driver.noteWorkChange();
  }

  /** The state of the clock, as it is sent to the agents. */
  reading(): Reading {
    const { epochOffset, fixedDate, driver } = this.time;
    return {
      now: driver.now,
      epochOffset,
      fixedDate,
      firesDueTimers: driver.traits.firesDueTimers,
      dateVersion: this.dateVersion,
      animations: this.animations.state,
      deferredEvents: this.calls.deferredEvents,
      ...this.engine().readingExtras(),
    };
  }

  /** The reading with which a new document starts. */
  firstReading(): Reading {
    const [now, animations] = [this.engine().startsAt, this.animations.initialState];
    return { ...this.reading(), now, animations, deferredEvents: 0 };
  }

  /** Takes every context off the clock. */
  async dispose(): Promise<void> {
    this.animations.stop();
    const released = this.contexts.all().map(({ context }) => this.contexts.release(context));
    await Promise.all([...released, this.runningPages.delayed.openGates()]);
    this.cookies.jars.dispose();
  }

  /** Asks the pages for their timers, which may have changed since the last run. */
  async inspect(): Promise<Upcoming[]> {
    const { contexts, documents, reports, time } = this;
    const source = callOfAgent(this.clockId, 'inspect');
    const asked = Promise.all([...contexts.reachable().keys()].map((target) => documents.evaluate(target, source)));
    const texts = await time.driver.hold('a page that was listing its timers', () => orGiveUp(asked, LIMITS.stuckMs));
    const inspections = texts?.flatMap((text) => parseReport(text) ?? []);
    const timers = inspections?.flatMap((each) => reports.takeInspection(each)) ?? reports.pending().timers;
    await this.loadSourceMaps();
    return timers;
  }

  /** Loads the source maps with which a failure message names the user's lines for the pages' timers. */
  async loadSourceMaps(): Promise<void> {
    const frames = [...this.contexts.reachable().keys()].filter(isFrame);
    const read = async (url: string): Promise<string | undefined> => {
      const frame = frames.find((each) => placeOf(each.url()) === placeOf(url)) ?? frames[0];
      // Requesting a document's own URL again may have side effects.
      const isDocument = frames.some((each) => each.url().split('#')[0] === url);
      if (!frame || isDocument || !/\.([cm]?[jt]sx?|vue|svelte|map)($|\?)/.test(url)) return undefined;
      return (await sendScript(frame, callOfAgent(this.clockId, 'read', url))) as string | undefined;
    };
    await this.time.driver.hold('the loading of source maps', () =>
      orGiveUp(this.reports.sourceMaps.load(read), LIMITS.uncertainResponseMs),
    );
  }
}
