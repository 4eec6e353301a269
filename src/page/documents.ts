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

/** Returns the promise's result, or `undefined` once two checks in a row have found that it is stalled. */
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

/** Calls the agents in frames and workers, which may go away or stall at any moment. */
export class Documents {
  private readonly failures = new WeakMap<Realm, number>();
  private readonly answered = new WeakSet<Realm>();
  private readonly older = new WeakSet<Realm>();
  /** The frames that have not answered a call. They get no other call until they answer. */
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

  /** An open dialog blocks its page and the page's timers, and the test's dialog handler may be waiting for the clock. */
  noteDialog(dialog: Dialog, isOpen: boolean): void {
    const { book, time } = this.pages;
    book.end(this.dialogs.get(dialog));
    this.dialogs.delete(dialog);
    if (!isOpen) return;
    this.dialogs.set(dialog, book.begin({ what: 'an open dialog', blocksPage: true }));
    dialog.page()?.once('close', () => this.noteDialog(dialog, false));
    time.driver.wake();
  }

  /** For a page that has not answered for `waited` ms: the state of what blocks it, if that may need time to move. */
  blockage(page: Page | undefined, waited: number): Extract<Finding, 'waiting for the clock' | 'unknown'> | undefined {
    // Pages may share a process, so a dialog in one page can block another.
    const isShared = this.hasDialog && waited > LIMITS.promptAnswerMs;
    if (isShared || [...this.dialogs.keys()].some((dialog) => dialog.page() === page)) return 'waiting for the clock';
    if (waited < LIMITS.noticeMs) return undefined;
    // A synchronous XHR blocks its page. Playwright does not say whether an XHR is synchronous, so this is a guess.
    this.pages.time.work.ledger.update();
    return this.pages.traffic.hasUnreportedWaitingXhr ? 'unknown' : undefined;
  }

  /** The frame has a new document, so its earlier failures no longer count. */
  reset(frame: Frame): void {
    this.failures.delete(frame);
  }

  /** Records the frames and workers that existed before their context was put on the clock. */
  noteOlder(frames: readonly Realm[]): void {
    for (const frame of frames) this.older.add(frame);
  }

  /** Returns the result of a call to a frame or worker, or `undefined` if the call stalls. */
  async unlessStalled<T>(realm: Realm, call: () => Promise<T>): Promise<T | undefined> {
    const answer = quietly(realm, call);
    if (!isFrame(realm)) return await this.pages.workers.unlessBusy(realm, answer);
    let isBlocked = false;
    const result = await unlessStalled(answer, (waited) => {
      const neverAnswers = !!realm.parentFrame() && !this.answered.has(realm) && waited > LIMITS.stuckMs;
      if (neverAnswers) this.failures.set(realm, MOST_FAILURES);
      isBlocked = !!this.blockage(realm.page(), waited);
      return neverAnswers || isBlocked || this.pages.traffic.isNavigating(realm);
    });
    if (isBlocked && result === undefined) void this.whileBlocked(realm, answer);
    return result;
  }

  private async whileBlocked(frame: Frame, answer: Promise<unknown>): Promise<void> {
    const check = (): Finding =>
      this.blockage(frame.page(), 0) ?? (this.pages.traffic.hasUnreportedWaitingXhr ? 'unknown' : 'busy');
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

  /** Runs a script at once. Where the browser allows, the message has been sent when this returns. */
  send(realm: Realm, source: string): Promise<unknown> {
    return runDirectly(realm, source) ?? quietly(realm, () => (realm as Frame).evaluate(source));
  }

  /** A timer may post a message to another frame or worker, so all get the new time before any fires a timer. */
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

  /** Returns `lost` if the document went away, and `undefined` if it runs no scripts. `onReport` gets late reports too. */
  async run(
    realm: Realm,
    request: RunRequest,
    setup: ClockSetup,
    onReport: (report: RunReport) => Promise<void>,
  ): Promise<RunReport | 'lost' | undefined> {
    const { clockId, time } = this.pages;
    const run = (): Promise<RunReport | undefined> => {
      // A direct script is faster than `evaluate`, and would overtake a call of the test that is in flight.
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
