import type { Worker } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import type { Entry, Finding, WorkRegistry } from '../driver/ledger';
import { quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { native, orGiveUp } from '../time/natives';

/** Tracks the workers of the pages. A worker that is starting or busy holds time, and gets no calls meanwhile. */
export class Workers {
  /** The workers in which Playwright cannot run scripts, as in a Firefox that it drives over WebDriver BiDi. */
  private readonly unreachable = new WeakSet<Worker>();
  private readonly ready = new WeakSet<Worker>();
  private readonly closed = new WeakSet<Worker>();

  constructor(private readonly pages: { time: VirtualTime; ledger: WorkRegistry; markStale(): void }) {}

  /** Whether the worker can respond to a call. */
  isReady(worker: Worker): boolean {
    return this.ready.has(worker) && !this.closed.has(worker);
  }

  add(worker: Worker): void {
    const areOnClock = this.pages.time.settings.workers;
    worker.once('close', () => {
      this.drop([worker]);
      this.pages.markStale();
    });
    // A worker responds once its script has loaded and run.
    const started = quietly(worker, () => worker.evaluate('0')).catch(async () => {
      this.unreachable.add(worker);
      if (areOnClock) this.noteRealTimers(worker);
      await new Promise((resolve) => native.setTimeout(resolve, LIMITS.uncertainResponseMs).unref());
    });
    if (!areOnClock) this.noteRealTimers(worker);
    void this.whileBusy(worker, started);
  }

  drop(workers: readonly Worker[]): void {
    for (const worker of workers) this.closed.add(worker);
  }

  /** Returns the result of a call to a worker, or `undefined` if the worker is busy. */
  async unlessBusy<T>(worker: Worker, call: Promise<T>): Promise<T | undefined> {
    const returned = call.then((result) => ({ result }));
    const response = await orGiveUp(returned, LIMITS.promptResponseMs);
    if (!response) void this.whileBusy(worker, call);
    return response?.result;
  }

  /** Records a worker with no agent. If the worker should have one, flow mode lets time pass at real speed meanwhile. */
  private noteRealTimers(worker: Worker): void {
    this.pages.ledger.begin({
      what: `the worker ${worker.url().slice(0, 200)}, which may have real timers`,
      hasRealTimers: this.pages.time.settings.workers,
      check: () => (this.closed.has(worker) ? 'over' : 'unknown'),
    });
  }

  private async whileBusy(worker: Worker, call: Promise<unknown>): Promise<void> {
    const check = (_: Entry, waitingForClock: ReadonlySet<Entry>): Finding => {
      if (this.closed.has(worker)) return 'over';
      const isScriptDelayed = [...waitingForClock].some(({ facts }) => facts.request?.inPage?.url === worker.url());
      return isScriptDelayed ? 'waiting for the clock' : 'busy';
    };
    const work = this.pages.ledger.begin({ what: `the worker ${worker.url().slice(0, 200)}, which is busy`, check });
    this.ready.delete(worker);
    await call.catch(() => {});
    if (!this.unreachable.has(worker)) this.ready.add(worker);
    this.pages.markStale();
    this.pages.ledger.end(work);
  }
}
