import type { Frame, Locator, Worker } from '@playwright/test';
import { quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Inspection, Reading, RunReport, RunRequest } from './agent/protocol';
import { type ClockSetup, inspectAgent, installScript, runAgent, tellAgent } from './scripts';
import type { Traffic } from './traffic';
import type { Workers } from './workers';

const MOST_FAILURES = 5;

/** Gives the promise's result, or `undefined` once two checks in a row have found that it is stalled. */
function unless<T>(promise: Promise<T>, isStalled: (waited: number) => boolean): Promise<T | undefined> {
  const start = native.now();
  let check: NodeJS.Timeout;
  const stalled = new Promise<undefined>((resolve) => {
    let findings = 0;
    check = native.setInterval(() => {
      findings = isStalled(native.now() - start) ? findings + 1 : 0;
      if (findings === 2) resolve(undefined);
    }, LIMITS.stallCheckMs);
    check.unref();
  });
  return Promise.race([promise, stalled]).finally(() => native.clearInterval(check));
}

/** A place in which scripts run. */
export type Realm = Frame | Worker;

export const isFrame = (realm: Realm): realm is Frame => 'parentFrame' in realm;

/** Older versions of Playwright know no URL for a sandboxed `srcdoc` frame. */
export const nameOf = (realm: Realm): string =>
  `${isFrame(realm) ? 'frame' : 'worker'} ${realm.url() || 'without a URL'}`;

/** Talks to the agents in frames and workers, which may leave or stall at any moment. */
export class Documents {
  private readonly failures = new WeakMap<Realm, number>();
  private readonly answered = new WeakSet<Realm>();
  private readonly older = new WeakSet<Realm>();

  constructor(
    private readonly clockId: string,
    private readonly traffic: Traffic,
    private readonly workers: Workers,
  ) {}

  canReach(frame: Realm): boolean {
    return !(isFrame(frame) && this.traffic.isNavigating(frame)) && (this.failures.get(frame) ?? 0) < MOST_FAILURES;
  }

  /** The frame has a new document, which deserves a new try. */
  reset(frame: Frame): void {
    this.failures.delete(frame);
  }

  /** These were there before their context was on the clock. */
  noteOlder(frames: readonly Realm[]): void {
    for (const frame of frames) this.older.add(frame);
  }

  /** Gives the result of a call to a frame, or `undefined` if the frame stalls. */
  private unlessStalled<T>(frame: Realm, call: () => Promise<T>): Promise<T | undefined> {
    if (!isFrame(frame)) return this.workers.unlessBusy(frame, quietly(frame, call));
    return unless(quietly(frame, call), (waited) => {
      const isMute = !!frame.parentFrame() && !this.answered.has(frame) && waited > LIMITS.muteFrameMs;
      if (isMute) this.failures.set(frame, MOST_FAILURES);
      return isMute || this.traffic.isNavigating(frame);
    });
  }

  /** Gives the result of a question about a locator, or `undefined` while its document is still to come. */
  async ask<T>(locator: Locator, question: () => Promise<T>): Promise<T | undefined> {
    const page = locator.page();
    if (this.traffic.isNavigating(page.mainFrame())) return undefined;
    // Nothing public tells a locator's frame, so a slow answer beside a navigating frame is taken to be waiting for it.
    const patience = locator.toString().includes('contentFrame()') ? 0 : LIMITS.muteFrameMs;
    return await unless(quietly(page, question), (waited) =>
      page.frames().some((frame) => this.traffic.isNavigating(frame) && (waited > patience || !frame.parentFrame())),
    );
  }

  async tell(realm: Realm, reading: Reading): Promise<void> {
    await this.unlessStalled(realm, () => (realm as Frame).evaluate(tellAgent, [this.clockId, reading] as const)).catch(
      () => {},
    );
  }

  /** One realm's timer may post a message to another, so all learn the time before any may fire. */
  async giveNotice(realms: readonly Realm[], reading: Reading, isJump: boolean): Promise<void> {
    await Promise.all(realms.map((realm) => this.tell(realm, { ...reading, notice: isJump ? 'jump' : 'step' })));
  }

  async inspect(realm: Realm): Promise<Inspection | undefined> {
    return await this.unlessStalled(realm, () => (realm as Frame).evaluate(inspectAgent, this.clockId)).catch(
      () => undefined,
    );
  }

  /** Gives `lost` if the document went away, and `undefined` if it runs no scripts. */
  async run(realm: Realm, request: RunRequest, setup: ClockSetup): Promise<RunReport | 'lost' | undefined> {
    const run = (): Promise<RunReport | undefined> =>
      (realm as Frame).evaluate(runAgent, [this.clockId, request] as const);
    // Init scripts miss some documents, such as the first blank one of a popup.
    const install = (): Promise<unknown> =>
      (realm as Frame).evaluate(installScript(setup, request, this.older.has(realm) ? 'attached' : 'missed'));
    try {
      const result = await this.unlessStalled(realm, async () => ({
        report: (await run()) ?? (await install().then(run)),
      }));
      if (!result) return 'lost';
      this.answered.add(realm);
      if (result.report) this.failures.delete(realm);
      else this.failures.set(realm, MOST_FAILURES);
      return result.report;
    } catch {
      this.failures.set(realm, (this.failures.get(realm) ?? 0) + 1);
      return 'lost';
    }
  }
}
