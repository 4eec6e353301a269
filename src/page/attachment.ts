import { isDeepStrictEqual } from 'node:util';
import type { BrowserContext, Frame, Page, Request, WebSocket, Worker } from '@playwright/test';
import { quietly } from '../playwright/channel';
import { adaptSessions } from '../playwright/chromium-session';
import { LIMITS } from '../time/limits';
import { native, orGiveUp } from '../time/natives';
import type { Reading } from './agent/protocol';
import type { Cookies } from './cookies';
import type { Documents, DocumentsHost } from './documents';
import type { EventSources } from './event-sources';
import { LateScripts } from './late-scripts';
import { NetworkGate } from './network-gate';
import type { NewFrames } from './new-frames';
import type { OutsideContacts } from './outside-contacts';
import { dateRequests } from './request-timing';
import { type ClockSetup, installScript, installScriptUnlessBlank, removeAgent, startAgent } from './scripts';
import { keepOnStandby, type Script, setupFor, takeOffStandby } from './standby';

const ignore = (): void => {};

export interface AttachmentHost extends DocumentsHost {
  readonly documents: Documents;
  readonly newFrames: NewFrames;
  readonly cookies: Cookies;
  readonly contacts: OutsideContacts;
  readonly eventSources: EventSources;
  readonly lateScripts: LateScripts;
  firstReading(): Reading;
}

/** One context on the clock: its init scripts and its listeners. */
export class Attachment {
  private readonly stops: (() => void)[] = [];
  /** The blank main frames that have been given an agent. */
  private readonly blanks = new WeakSet<Frame>();
  private readonly sharedWorkers = new Set<Worker>();
  private installer: Script = undefined;
  private published: { reading: Reading; script: Promise<Script> } | undefined;

  private readonly standby: ReturnType<typeof takeOffStandby>;
  /** In skip mode a service worker tells of its own requests, which is cheaper than hearing of each from Playwright. */
  private readonly isWatchedByPage: boolean;
  readonly setup: ClockSetup;
  /** In skip mode, where the browser has one. */
  gate: NetworkGate | undefined;

  constructor(
    readonly context: BrowserContext,
    private readonly host: AttachmentHost,
  ) {
    const { ioGrace, latency, workers, now, realStart } = host.time.settings;
    this.isWatchedByPage = !!host.time.driver.running;
    this.standby = takeOffStandby(context);
    const keepsDate = host.time.mode === 'skip' && now === realStart && context.pages().length > 0;
    const dateShift = host.time.epoch() - native.dateNow();
    const dateAhead = keepsDate && this.standby?.dateShift ? Math.max(0, this.standby.dateShift - dateShift) : 0;
    this.setup = setupFor(context, { clockId: host.clockId, ioGrace, latency, workers, dateAhead });
  }

  /** The frames that have a document. */
  frames(): Frame[] {
    return this.context
      .pages()
      .flatMap((page) => page.frames().filter((frame) => this.host.newFrames.hasDocument(frame)));
  }

  workers(): Worker[] {
    const own = this.setup.workers === 'first' ? [...this.context.serviceWorkers(), ...this.sharedWorkers] : [];
    return [...this.context.pages().flatMap((page) => page.workers()), ...own];
  }

  async install(): Promise<void> {
    const { context, host, setup } = this;
    const reading = host.firstReading();
    const onPage = (page: Page): void => {
      host.traffic.reported.popup++;
      this.watch(page);
    };
    const onFailure = (request: Request): void => host.eventSources.onRequestFailed(request);
    const prelude = (): string => installScript(setup, host.firstReading(), 'first');
    const onWorker = (worker: Worker): void => host.workers.add(worker);
    if (setup.workers === 'first') context.on('serviceworker', onWorker).serviceWorkers().forEach(onWorker);
    context.on('page', onPage);
    if (!this.isWatchedByPage) context.on('requestfailed', onFailure);
    this.stops.push(
      () => context.off('page', onPage).off('requestfailed', onFailure),
      this.isWatchedByPage ? ignore : host.traffic.watch(context),
      host.cookies.watch(context),
      () => context.off('serviceworker', onWorker),
      adaptSessions(context, setup.workers === 'first' ? prelude : undefined, (shared) => {
        const worker = shared as unknown as Worker;
        this.sharedWorkers.add(worker.once('close', () => this.sharedWorkers.delete(worker)));
        onWorker(worker);
        void worker.evaluate('0').then(() => host.traffic.forgetScript(worker.url()), ignore);
      }),
    );
    for (const page of context.pages()) this.watch(page);

    const forExisting = installScript(setup, reading, 'attached');
    await quietly(context, async () => {
      const gate = reading.pace && NetworkGate.of(context);
      this.installer = await context.addInitScript(
        reading.pace ? installScriptUnlessBlank(setup, reading) : installScript(setup, reading, 'first'),
      );
      // Only agents from standby can be in frames and workers already.
      const realms = this.standby ? [...this.frames(), ...this.workers()] : context.pages();
      const installed = Promise.all(realms.map((realm) => (realm as Frame).evaluate(forExisting).catch(ignore)));
      await (reading.pace ? orGiveUp(installed, LIMITS.noticeMs) : installed);
      this.gate = await gate;
    });
    void this.standby?.end();
    this.stops.push(await host.lateScripts.watch(context));
    this.published = { reading, script: Promise.resolve() };
  }

  /** Gives a blank page its agent before a script can run there. Gives nothing if there is no need. */
  prepareBlank(page: Page): Promise<unknown> | undefined {
    const frame = page.mainFrame();
    if (!this.isWatchedByPage || frame.url() !== 'about:blank' || this.blanks.has(frame)) return undefined;
    this.blanks.add(frame);
    const setup = { ...this.setup, hiddenAt: this.host.hiddenPages.hiddenAt(page) };
    const installed = this.host.documents.send(frame, installScript(setup, this.host.firstReading(), 'attached'));
    return orGiveUp(installed.catch(ignore), LIMITS.noticeMs);
  }

  get isInstalled(): boolean {
    return !!this.published;
  }

  isPublished(reading: Reading): boolean {
    const { reading: last } = this.published ?? { reading };
    return reading.pace ? last.dateVersion === reading.dateVersion : isDeepStrictEqual(last, reading);
  }

  /** Makes documents that are yet to come start at this time. */
  async publish(reading: Reading): Promise<void> {
    const { context, published } = this;
    if (this.isPublished(reading)) {
      await published?.script;
      return;
    }
    const add = (): Promise<Script> => context.addInitScript(startAgent, [this.setup.clockId, reading] as const);
    const script = quietly(context, add).catch(ignore);
    this.published = { reading, script };
    await script;
    const outdated = await published?.script;
    void quietly(context, async () => await outdated?.dispose?.()).catch(ignore);
  }

  /** Leaves the agents running, in case the context outlives the test. */
  leaveRunning(): void {
    const { context, host, setup } = this;
    const reading = host.firstReading();
    host.workers.drop(this.workers());
    keepOnStandby(context, setup, reading, [
      Promise.resolve(this.installer),
      this.publish(reading).then(() => this.published?.script),
    ]);
    for (const stop of this.stops) stop();
  }

  /** Lets a context that outlives the test go on in real time. */
  async release(): Promise<void> {
    const { context } = this;
    const { clockId } = this.setup;
    const workers = this.workers().filter((worker) => this.host.workers.isReady(worker));
    this.host.workers.drop(this.workers());
    for (const stop of this.stops) stop();
    await quietly(context, () =>
      Promise.allSettled([
        this.installer?.dispose?.() ?? context.addInitScript(removeAgent, clockId),
        this.published?.script.then((script) => script?.dispose?.()),
        ...this.frames().map((frame) => frame.evaluate(removeAgent, clockId)),
        ...workers.map((worker) => worker.evaluate(removeAgent, clockId)),
      ]),
    );
  }

  private watch(page: Page): void {
    const { traffic, workers, newFrames, documents } = this.host;
    const onFrameChange = (frame: Frame): void => {
      documents.reset(frame);
      this.blanks.delete(frame);
      if (this.isWatchedByPage && !frame.parentFrame()) void this.host.cookies.review(this.context);
      this.host.markStale();
    };
    if (this.isWatchedByPage) {
      // The first listener of an event to come, and the last to go, cost a call that `traffic` makes quietly.
      const stopTraffic = traffic.watch(page);
      this.stops.push(this.host.contacts.watch(page), dateRequests(page, this.host.time), stopTraffic);
    }
    const onWorker = (worker: Worker): void => workers.add(worker);
    page.on('worker', onWorker).workers().forEach(onWorker);
    const onFrame = (frame: Frame): void => newFrames.add(frame);
    page.on('frameattached', onFrame).frames().forEach(onFrame);
    const onGone = (frame: Frame): void => {
      traffic.forgetFrame(frame);
      onFrameChange(frame);
    };
    const onClose = (): void => onGone(page.mainFrame());
    const onSocket = (socket: WebSocket): void => traffic.addSocket(socket, page);
    page.on('framenavigated', onFrameChange).on('framedetached', onGone).on('close', onClose).on('websocket', onSocket);
    this.stops.push(() => {
      page.off('framenavigated', onFrameChange).off('frameattached', onFrame).off('framedetached', onGone);
      page.off('close', onClose).off('websocket', onSocket).off('worker', onWorker);
    });
    onFrameChange(page.mainFrame());
  }
}
