import type { BrowserContext, Dialog, Frame, Page, Worker } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import type { Entry, Finding, WorkRegistry } from '../driver/ledger';
import { quietly } from '../playwright/channel';
import { runDirectly } from '../playwright/direct-script';
import { inCleanScope, native, orGiveUp } from '../time/natives';
import { LIMITS } from '../time/limits';
import type { Reading, RunReport, RunRequest } from '../agent/protocol';
import { callOfAgent, type ClockSetup, installScript, parseReport } from './scripts';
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

export type FrameOrWorker = Frame | Worker;

export const isFrame = (target: FrameOrWorker): target is Frame => 'parentFrame' in target;

/** Older versions of Playwright know no URL for a sandboxed `srcdoc` frame. */
export const nameOf = (target: FrameOrWorker): string =>
  `${isFrame(target) ? 'frame' : 'worker'} ${target.url() || 'without a URL'}`;

/** The parts of `Pages` that `Documents` uses. Later parts extend this, since importing `Pages` would be a cycle. */
export interface DocumentsParts {
  readonly clockId: string;
  readonly time: VirtualTime;
  readonly ledger: WorkRegistry;
  readonly traffic: Traffic;
  readonly workers: Workers;
  readonly hiddenPages: { hiddenAt(page: Page): number | null; release(context: BrowserContext): Promise<void> };
  markStale(): void;
}

/**
 * Waits for a call to a page, unless `isBlocked`. A page that is navigating or has a dialog open answers only
 * afterwards, and may need time to move first. The call still takes effect, so waiting would only risk a deadlock.
 */
export async function untilAnswered(call: Promise<unknown>, isBlocked: (waited: number) => boolean): Promise<void> {
  const [answered, start] = [call.then(() => true), native.now()];
  while (!(await orGiveUp(answered, LIMITS.recheckMs))) if (isBlocked(native.now() - start)) return;
}

/** Calls the agents in frames and workers, which may go away or stall at any moment. */
export class Documents {
  private readonly failures = new WeakMap<FrameOrWorker, number>();
  private readonly answered = new WeakSet<FrameOrWorker>();
  /** The frames and workers that existed before their context was put on the clock. */
  readonly older = new WeakSet<FrameOrWorker>();
  /** The frames that have not responded to a call. They get no other call until they do. */
  private readonly blocked = new WeakSet<FrameOrWorker>();
  private readonly dialogs = new Map<Dialog, Entry>();

  constructor(private readonly pages: DocumentsParts) {}

  get hasDialog(): boolean {
    return this.dialogs.size > 0;
  }

  canReach(target: FrameOrWorker): boolean {
    if (this.blocked.has(target) || (isFrame(target) && this.pages.traffic.isNavigating(target))) return false;
    return (this.failures.get(target) ?? 0) < MOST_FAILURES;
  }

  /** An open dialog blocks its page and the page's timers, and the test's dialog handler may be waiting for the clock. */
  noteDialog(dialog: Dialog, isOpen: boolean): void {
    const { ledger, time } = this.pages;
    ledger.end(this.dialogs.get(dialog));
    this.dialogs.delete(dialog);
    if (!isOpen) return;
    this.dialogs.set(dialog, ledger.begin({ what: 'an open dialog', blocksPage: true }));
    dialog.page()?.once('close', () => this.noteDialog(dialog, false));
    time.driver.wake();
  }

  /** For a page that has not responded for `waited` ms: the state of what blocks it, if that may need time to move. */
  blockage(page: Page | undefined, waited: number): Extract<Finding, 'waiting for the clock' | 'unknown'> | undefined {
    // Pages may share a process, so a dialog in one page can block another.
    const isShared = this.hasDialog && waited > LIMITS.promptResponseMs;
    if (isShared || [...this.dialogs.keys()].some((dialog) => dialog.page() === page)) return 'waiting for the clock';
    if (waited < LIMITS.uncertainResponseMs) return undefined;
    // A synchronous XHR blocks its page. Playwright does not say whether an XHR is synchronous, so this is a guess.
    this.pages.time.work.ledger.update();
    return this.pages.traffic.hasUnreportedWaitingXhr ? 'unknown' : undefined;
  }

  /** The frame has a new document, so its earlier failures no longer count. */
  reset(frame: Frame): void {
    this.failures.delete(frame);
  }

  /** Returns the result of a call to a frame or worker, or `undefined` if the call stalls. */
  private async unlessStalled<T>(target: FrameOrWorker, call: () => Promise<T>): Promise<T | undefined> {
    const response = quietly(target, call);
    if (!isFrame(target)) return await this.pages.workers.unlessBusy(target, response);
    let isBlocked = false;
    const result = await unlessStalled(response, (waited) => {
      const neverAnswers = !!target.parentFrame() && !this.answered.has(target) && waited > LIMITS.stuckMs;
      if (neverAnswers) this.failures.set(target, MOST_FAILURES);
      isBlocked = !!this.blockage(target.page(), waited);
      return neverAnswers || isBlocked || this.pages.traffic.isNavigating(target);
    });
    if (isBlocked && result === undefined) void this.whileBlocked(target, response);
    return result;
  }

  private async whileBlocked(frame: Frame, response: Promise<unknown>): Promise<void> {
    const check = (): Finding =>
      this.blockage(frame.page(), 0) ?? (this.pages.traffic.hasUnreportedWaitingXhr ? 'unknown' : 'busy');
    const work = this.pages.ledger.begin({ what: `the ${nameOf(frame)}, which is blocked`, check });
    this.blocked.add(frame);
    await response.catch(() => {});
    this.blocked.delete(frame);
    this.pages.markStale();
    this.pages.ledger.end(work);
  }

  /** Evaluates a script after the test's calls that are in flight. Returns `undefined` if that fails or stalls. */
  evaluate(target: FrameOrWorker, source: string): Promise<unknown> {
    return this.unlessStalled(target, () => (target as Frame).evaluate(source)).catch(() => undefined);
  }

  /** Sends the time to a frame or worker, and fires no timer. */
  async sendReading(target: FrameOrWorker, reading: Reading): Promise<void> {
    await this.evaluate(target, callOfAgent(this.pages.clockId, 'setReading', reading));
  }

  /** Puts an agent in a document that the init script has missed, such as a popup's first blank document. */
  async install(target: FrameOrWorker, setup: ClockSetup, reading: Reading): Promise<void> {
    const hiddenAt = isFrame(target) ? this.pages.hiddenPages.hiddenAt(target.page()) : null;
    const arrival = this.older.has(target) ? 'attached' : 'missed';
    await (target as Frame).evaluate(installScript({ ...setup, hiddenAt }, reading, arrival));
  }

  /** Returns `lost` if the document went away, and `undefined` if it runs no scripts. `onReport` gets late reports too. */
  async run(
    target: FrameOrWorker,
    request: RunRequest,
    setup: ClockSetup,
    onReport: (report: RunReport) => Promise<void>,
  ): Promise<RunReport | 'lost' | undefined> {
    const { clockId, time } = this.pages;
    const source = callOfAgent(clockId, 'run', request);
    const run = (): Promise<RunReport | undefined> => {
      // A direct script is faster than `evaluate`, and would overtake a call of the test that is in flight.
      const direct = time.work.hasCalls ? undefined : runDirectly(target, source);
      return (direct ?? (target as Frame).evaluate(source)).then(parseReport<RunReport>);
    };
    try {
      const result = await this.unlessStalled(target, async () => {
        const report = (await run()) ?? (await this.install(target, setup, request).then(run));
        if (report) await inCleanScope(() => onReport(report));
        return { report };
      });
      if (!result) return 'lost';
      this.answered.add(target);
      if (result.report) this.failures.delete(target);
      else this.failures.set(target, MOST_FAILURES);
      return result.report;
    } catch {
      this.failures.set(target, (this.failures.get(target) ?? 0) + 1);
      return 'lost';
    }
  }
}
