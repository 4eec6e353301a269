import type { Dialog, Frame, Page, Worker } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import type { Entry, Finding, WorkBook } from '../driver/ledger';
import { quietly } from '../playwright/channel';
import { runDirectly } from '../playwright/direct-script';
import { inCleanScope } from '../time/clean-scope';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Inspection, Reading, RunReport, RunRequest } from './agent/protocol';
import {
  callOfRun,
  type ClockSetup,
  explainStreamFailure,
  inspectAgent,
  installScript,
  parseAnswer,
  runAgent,
  tellAgent,
} from './scripts';
import type { Traffic } from './traffic';
import type { Workers } from './workers';

const MOST_FAILURES = 5;

/** Gives the promise's result, or `undefined` once two checks in a row have found that it is stalled. */
export function unlessStalled<T>(promise: Promise<T>, isStalled: (waited: number) => boolean): Promise<T | undefined> {
  const start = native.now();
  let check: NodeJS.Timeout;
  const stalled = new Promise<undefined>((resolve) => {
    let findings = 0;
    check = native.setInterval(() => {
      findings = isStalled(native.now() - start) ? findings + 1 : 0;
      if (findings === 2) resolve(undefined);
    }, LIMITS.recheckMs);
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

/** What talking to documents takes. `Pages` has it, and what each of the hosts that extend this adds. */
export interface DocumentsHost {
  readonly clockId: string;
  readonly time: VirtualTime;
  readonly book: WorkBook;
  readonly traffic: Traffic;
  readonly workers: Workers;
  readonly hiddenPages: { hiddenAt(page: Page): number | null };
  markStale(): void;
}

/** Talks to the agents in frames and workers, which may leave or stall at any moment. */
export class Documents {
  private readonly failures = new WeakMap<Realm, number>();
  private readonly answered = new WeakSet<Realm>();
  private readonly older = new WeakSet<Realm>();
  /** These have not answered a call, and get no other until they do. */
  private readonly blocked = new WeakSet<Realm>();
  private readonly dialogs = new Map<Dialog, Entry>();

  constructor(private readonly pages: DocumentsHost) {}

  get hasDialog(): boolean {
    return this.dialogs.size > 0;
  }

  canReach(realm: Realm): boolean {
    if (this.blocked.has(realm) || (isFrame(realm) && this.pages.traffic.isNavigating(realm))) return false;
    return (this.failures.get(realm) ?? 0) < MOST_FAILURES;
  }

  /** An open dialog stops its page, timers included, and its handler may be asleep on the clock. */
  noteDialog(dialog: Dialog, isOpen: boolean): void {
    const { book, time } = this.pages;
    book.end(this.dialogs.get(dialog));
    this.dialogs.delete(dialog);
    if (!isOpen) return;
    this.dialogs.set(dialog, book.begin({ what: 'an open dialog', blocksPage: true }));
    dialog.page()?.once('close', () => this.noteDialog(dialog, false));
    time.driver.wake();
  }

  /** What a page that has not answered for so long is blocked by, if that may be waiting for the clock. */
  blockage(page: Page | undefined, waited: number): Extract<Finding, 'waiting for the clock' | 'unknown'> | undefined {
    // Pages may share a process.
    const isShared = this.hasDialog && waited > LIMITS.promptAnswerMs;
    if (isShared || [...this.dialogs.keys()].some((dialog) => dialog.page() === page)) return 'waiting for the clock';
    if (waited < LIMITS.noticeMs) return undefined;
    // Nothing tells that an XHR is synchronous, so this is a guess.
    this.pages.time.work.ledger.update();
    return this.pages.traffic.hasUnreportedParkedXhr ? 'unknown' : undefined;
  }

  /** The frame has a new document, which deserves a new try. */
  reset(frame: Frame): void {
    this.failures.delete(frame);
  }

  /** These were there before their context was on the clock. */
  noteOlder(frames: readonly Realm[]): void {
    for (const frame of frames) this.older.add(frame);
  }

  /** Gives the result of a call to a realm, or `undefined` if that stalls. */
  async unlessStalled<T>(realm: Realm, call: () => Promise<T>): Promise<T | undefined> {
    const answer = quietly(realm, call);
    if (!isFrame(realm)) return await this.pages.workers.unlessBusy(realm, answer);
    let isBlocked = false;
    const result = await unlessStalled(answer, (waited) => {
      const isMute = !!realm.parentFrame() && !this.answered.has(realm) && waited > LIMITS.stuckMs;
      if (isMute) this.failures.set(realm, MOST_FAILURES);
      isBlocked = !!this.blockage(realm.page(), waited);
      return isMute || isBlocked || this.pages.traffic.isNavigating(realm);
    });
    if (isBlocked && result === undefined) void this.whileBlocked(realm, answer);
    return result;
  }

  private async whileBlocked(frame: Frame, answer: Promise<unknown>): Promise<void> {
    const check = (): Finding =>
      this.blockage(frame.page(), 0) ?? (this.pages.traffic.hasUnreportedParkedXhr ? 'unknown' : 'busy');
    const work = this.pages.book.begin({ what: `the ${nameOf(frame)}, which is blocked`, check });
    this.blocked.add(frame);
    await answer.catch(() => {});
    this.blocked.delete(frame);
    this.pages.markStale();
    this.pages.book.end(work);
  }

  async tell(realm: Realm, reading: Reading): Promise<void> {
    await this.unlessStalled(realm, () =>
      (realm as Frame).evaluate(tellAgent, [this.pages.clockId, reading] as const),
    ).catch(() => {});
  }

  /** Runs a call of `callOfAgent`. It has left when this returns, where the browser allows. */
  send(realm: Realm, source: string): Promise<unknown> {
    return runDirectly(realm, source) ?? quietly(realm, () => (realm as Frame).evaluate(source));
  }

  /** One realm's timer may post a message to another, so all learn the time before any may fire. */
  async giveNotice(realms: readonly Realm[], reading: Reading, isJump: boolean): Promise<void> {
    await Promise.all(realms.map((realm) => this.tell(realm, { ...reading, notice: isJump ? 'jump' : 'step' })));
  }

  async explainStreamFailure(frame: Frame, url: string, isRefused: boolean): Promise<void> {
    const call = (): Promise<void> =>
      frame.evaluate(explainStreamFailure, [this.pages.clockId, url, isRefused] as const);
    await quietly(frame, call).catch(() => {});
  }

  async inspect(realm: Realm): Promise<Inspection | undefined> {
    const inspect = (): Promise<string | undefined> => (realm as Frame).evaluate(inspectAgent, this.pages.clockId);
    return await this.unlessStalled(realm, inspect).then(parseAnswer, () => undefined);
  }

  /** Puts an agent in a document that the init script has missed, such as the first blank one of a popup. */
  async install(realm: Realm, setup: ClockSetup, reading: Reading): Promise<void> {
    const hiddenAt = isFrame(realm) ? this.pages.hiddenPages.hiddenAt(realm.page()) : null;
    const arrival = this.older.has(realm) ? 'attached' : 'missed';
    await (realm as Frame).evaluate(installScript({ ...setup, hiddenAt }, reading, arrival));
  }

  /** Gives `lost` if the document went away, and `undefined` if it runs no scripts. `onReport` also gets a late report. */
  async run(
    realm: Realm,
    request: RunRequest,
    setup: ClockSetup,
    onReport: (report: RunReport) => Promise<void>,
  ): Promise<RunReport | 'lost' | undefined> {
    const { clockId, time } = this.pages;
    const run = (): Promise<RunReport | undefined> => {
      // The direct way is faster, and so would overtake a call of the test that is on its way.
      const direct = time.work.hasCalls ? undefined : runDirectly(realm, callOfRun(clockId, request));
      const answer = direct ?? (realm as Frame).evaluate(runAgent, [clockId, request] as const);
      return answer.then((text) => parseAnswer<RunReport>(text as string | undefined));
    };
    try {
      const result = await this.unlessStalled(realm, async () => {
        const report = (await run()) ?? (await this.install(realm, setup, request).then(run));
        if (report) await inCleanScope(() => onReport(report));
        return { report };
      });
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
