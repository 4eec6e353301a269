import type { Worker } from '@playwright/test';
import type { Ledger, Work } from '../driver/ledger';
import { quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { native, orGiveUp } from '../time/natives';

/** Tracks the dedicated workers of the pages. One that is starting or busy holds time, and is asked nothing meanwhile. */
export class Workers {
  /** Playwright can run no script in these, as in a Firefox that it drives over WebDriver BiDi. */
  readonly unreachable = new Set<Worker>();
  private readonly ready = new Set<Worker>();
  private readonly closed = new WeakSet<Worker>();

  constructor(
    private readonly ledger: Ledger,
    private readonly onChange: () => void,
  ) {}

  /** Those that can answer a call. */
  all(): Worker[] {
    return [...this.ready];
  }

  add(worker: Worker): void {
    worker.once('close', () => {
      this.drop([worker]);
      this.onChange();
    });
    // It answers once its script has come and run.
    const started = quietly(worker, () => worker.evaluate('0')).catch(async () => {
      if (!this.closed.has(worker)) this.unreachable.add(worker);
      await new Promise((resolve) => native.setTimeout(resolve, LIMITS.unseenWorkerStartMs).unref());
    });
    void this.whileBusy(worker, started);
  }

  drop(workers: readonly Worker[]): void {
    for (const worker of workers) {
      this.closed.add(worker);
      this.ready.delete(worker);
      this.unreachable.delete(worker);
    }
  }

  /** Gives the result of a call to a worker, or `undefined` if it is busy. */
  async unlessBusy<T>(worker: Worker, call: Promise<T>): Promise<T | undefined> {
    const answer = await orGiveUp(
      call.then((result) => ({ result })),
      LIMITS.busyWorkerMs,
    );
    if (!answer) void this.whileBusy(worker, call);
    return answer?.result;
  }

  private async whileBusy(worker: Worker, call: Promise<unknown>): Promise<void> {
    const isIdle = (_: Work, parked: ReadonlySet<Work>): boolean =>
      this.closed.has(worker) || [...parked].some(({ request }) => request?.inPage?.url === worker.url());
    const work = this.ledger.begin({
      what: `the worker ${worker.url().slice(0, 200)}, which is busy`,
      kind: 'page',
      isIdle,
    });
    this.ready.delete(worker);
    await call.catch(() => {});
    if (!this.closed.has(worker) && !this.unreachable.has(worker)) this.ready.add(worker);
    this.onChange();
    this.ledger.end(work);
  }
}
