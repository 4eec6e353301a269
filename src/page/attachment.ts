import { isDeepStrictEqual } from 'node:util';
import type { BrowserContext, Frame, Page, WebSocket, Worker } from '@playwright/test';
import { quietly } from '../playwright/channel';
import { adaptSessions } from '../playwright/chromium-session';
import { orGiveUp } from '../time/natives';
import type { Reading } from '../agent/protocol';
import type { Cookies } from './cookies';
import type { Documents, DocumentsParts } from './documents';
import type { LateScripts } from './late-requests';
import type { NetworkGate } from './network-gate';
import type { NewFrames } from './new-frames';
import { callOfAgent, type ClockSetup, installScript, joinScript, type Script, setupFor } from './scripts';
import { takeOffStandby } from './running/standby';
import { listenTo } from './requests';

const ignore = (): void => {};

/** The parts of `Pages` that an attachment passes a context's events to. */
export interface AttachmentParts extends DocumentsParts {
  readonly documents: Documents;
  readonly newFrames: NewFrames;
  readonly cookies: Cookies;
  readonly lateScripts: LateScripts;
  firstReading(): Reading;
}

/** One context on the clock: its init scripts and listeners. The engine at the time of attaching picks the subclass. */
export abstract class Attachment {
  readonly setup: ClockSetup;
  /** The gate of the context's browser, if requests from this context can be delayed. */
  gate: NetworkGate | undefined;
  /** The init script that installs the agent. */
  installer: Script = undefined;
  protected readonly stops: (() => void)[] = [];
  private readonly sharedWorkers = new Set<Worker>();
  /** The init script that sets the time at which new documents start. */
  private published: { reading: Reading; script: Promise<Script> } | undefined;

  constructor(
    readonly context: BrowserContext,
    protected readonly pages: AttachmentParts,
    dateAhead = 0,
  ) {
    const { ioGrace, timeless, latency, workers } = pages.time.settings;
    this.setup = setupFor(context, { clockId: pages.clockId, ioGrace, timeless, latency, workers, dateAhead });
  }

  /** Adds the init script that installs the agent, and calls `installInExisting` for what is open already. */
  protected abstract addAgents(reading: Reading, installInExisting: () => Promise<unknown>): Promise<void>;

  /** Gives a blank page its agent before a script can run there. Returns `undefined` if there is no need. */
  prepareBlank?(page: Page): Promise<unknown> | undefined;

  frames(): Frame[] {
    const all = this.context.pages().flatMap((page) => page.frames());
    return all.filter((frame) => this.pages.newFrames.hasDocument(frame));
  }

  workers(): Worker[] {
    const own = this.setup.workers === 'first' ? [...this.context.serviceWorkers(), ...this.sharedWorkers] : [];
    return [...this.context.pages().flatMap((page) => page.workers()), ...own];
  }

  async install(): Promise<void> {
    const { context, pages } = this;
    const [reading, unowned] = [pages.firstReading(), takeOffStandby(context)];
    this.watchContext();
    for (const page of context.pages()) this.watchPage(page);
    const installIn = async (target: Frame): Promise<void> => {
      // An unowned agent can usually join this clock, which saves sending and parsing a new agent.
      const hasJoined = unowned && (await target.evaluate(joinScript(this.setup, reading)));
      if (!hasJoined) await target.evaluate(installScript(this.setup, reading, 'attached'));
    };
    const installInExisting = (): Promise<unknown> => {
      // Subframes and workers can have agents already only if those are unowned.
      const targets = unowned ? [...this.frames(), ...this.workers()] : context.pages();
      return Promise.all(targets.map((target) => installIn(target as Frame).catch(ignore)));
    };
    await quietly(context, () => this.addAgents(reading, installInExisting));
    void unowned?.end();
    this.stops.push(await pages.lateScripts.watch(context));
    this.published = { reading, script: Promise.resolve() };
  }

  get isInstalled(): boolean {
    return !!this.published;
  }

  /** Whether new documents would start with this reading. The list of origins only saves time, so it may be outdated. */
  isPublished(reading: Reading): boolean {
    const last = this.published?.reading ?? reading;
    return isDeepStrictEqual({ ...last, internalOrigins: [] }, { ...reading, internalOrigins: [] });
  }

  /** Makes new documents start with this reading. Returns the init script that does so. */
  async publish(reading: Reading): Promise<Script> {
    const { context, published } = this;
    if (this.isPublished(reading)) return await published?.script;
    const source = callOfAgent(this.setup.clockId, 'start', reading);
    const script = quietly(context, () => context.addInitScript(source)).catch(ignore);
    this.published = { reading, script };
    await script;
    const outdated = await published?.script;
    void quietly(context, async () => await outdated?.dispose?.()).catch(ignore);
    return await script;
  }

  /** Stops listening, and leaves the agents in place. */
  stopWatching(): void {
    this.pages.workers.drop(this.workers());
    for (const stop of this.stops) stop();
  }

  /** Removes the agents, so that a context that outlives the test goes on in real time. */
  async removeAgents(patienceMs: number): Promise<void> {
    const { context, pages } = this;
    const source = callOfAgent(pages.clockId, 'remove');
    const targets = [...this.frames(), ...this.workers().filter((worker) => pages.workers.isReady(worker))];
    const remove = (): Promise<unknown> =>
      Promise.allSettled([
        this.installer?.dispose?.() ?? context.addInitScript(source),
        this.published?.script.then((script) => script?.dispose?.()),
        ...targets.map((target) => (target as Frame).evaluate(source)),
      ]);
    await pages.time.driver.hold('a context that was being taken off the clock', () => {
      this.stopWatching();
      return orGiveUp(quietly(context, remove), patienceMs);
    });
  }

  protected watchContext(): void {
    const { context, pages, setup } = this;
    const onPage = (page: Page): void => {
      pages.traffic.reported.popup++;
      this.watchPage(page);
    };
    const onWorker = (worker: Worker): void => pages.workers.add(worker);
    const onSharedWorker = (shared: object): void => {
      const worker = shared as Worker;
      this.sharedWorkers.add(worker.once('close', () => this.sharedWorkers.delete(worker)));
      onWorker(worker);
      void worker.evaluate('0').then(() => pages.traffic.forgetScript(worker.url()), ignore);
    };
    const prelude = (): string => installScript(setup, pages.firstReading(), 'first');
    const hasOwnWorkers = setup.workers === 'first';
    if (hasOwnWorkers) context.serviceWorkers().forEach(onWorker);
    this.stops.push(
      listenTo(context, { ...(hasOwnWorkers && { serviceworker: onWorker }), page: onPage }),
      pages.cookies.watch(context),
      adaptSessions(context, hasOwnWorkers ? prelude : undefined, onSharedWorker),
    );
  }

  protected watchPage(page: Page): void {
    const { traffic, workers, newFrames } = this.pages;
    const onGone = (frame: Frame): void => {
      traffic.forgetFrame(frame);
      this.onFrameChange(frame);
    };
    this.stops.push(
      listenTo(page, {
        worker: (worker: Worker) => workers.add(worker),
        frameattached: (frame: Frame) => newFrames.add(frame),
        framenavigated: (frame: Frame) => this.onFrameChange(frame),
        framedetached: onGone,
        close: () => onGone(page.mainFrame()),
        websocket: (socket: WebSocket) => traffic.addSocket(socket, page),
      }),
    );
    for (const worker of page.workers()) workers.add(worker);
    for (const frame of page.frames()) newFrames.add(frame);
    this.onFrameChange(page.mainFrame());
  }

  protected onFrameChange(frame: Frame): void {
    this.pages.documents.reset(frame);
    this.pages.markStale();
  }
}
