import type { Frame } from '@playwright/test';
import { native } from '../clock/natives';
import { quietly } from '../clock/playwright-internals';
import type { Reading, RunReport, RunRequest, TimerReport } from './agent/types';
import { inspectAgent, installScript, runAgent, tellAgent } from './scripts';
import type { Traffic } from './traffic';

const STALL_CHECK_MS = 50;
/** Some subframes, such as a PDF viewer, never get a place to run scripts in. */
const SUBFRAME_PATIENCE_MS = 5000;
const MOST_FAILURES = 5;

/** Talks to the agents in frames, whose documents may leave or stall at any moment. */
export class Documents {
  private readonly failures = new WeakMap<Frame, number>();
  private readonly answered = new WeakSet<Frame>();

  constructor(
    private readonly clockId: string,
    private readonly traffic: Traffic,
  ) {}

  canReach(frame: Frame): boolean {
    return !this.traffic.isNavigating(frame) && (this.failures.get(frame) ?? 0) < MOST_FAILURES;
  }

  /** The frame has a new document, which deserves a new try. */
  reset(frame: Frame): void {
    this.failures.delete(frame);
  }

  /** Gives the result of a call to a frame, or `undefined` if the frame stalls. */
  unlessStalled<T>(frame: Frame, call: () => Promise<T>): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      const start = native.now();
      let wasNavigating = false;
      const check = native
        .setInterval(() => {
          const isMute =
            !!frame.parentFrame() && !this.answered.has(frame) && native.now() - start > SUBFRAME_PATIENCE_MS;
          if (isMute) this.failures.set(frame, MOST_FAILURES);
          const isNavigating = this.traffic.isNavigating(frame);
          if (isMute || (isNavigating && wasNavigating)) {
            native.clearInterval(check);
            resolve(undefined);
          }
          wasNavigating = isNavigating;
        }, STALL_CHECK_MS)
        .unref();
      void quietly(frame, call)
        .then(resolve, reject)
        .finally(() => native.clearInterval(check));
    });
  }

  async tell(frame: Frame, reading: Reading): Promise<void> {
    await this.unlessStalled(frame, () => frame.evaluate(tellAgent, [this.clockId, reading] as const)).catch(() => {});
  }

  async inspect(frame: Frame): Promise<TimerReport | undefined> {
    return await this.unlessStalled(frame, () => frame.evaluate(inspectAgent, this.clockId)).catch(() => undefined);
  }

  /** Gives `lost` if the document went away, and `undefined` if it runs no scripts. */
  async run(frame: Frame, request: RunRequest): Promise<RunReport | 'lost' | undefined> {
    const run = (): Promise<RunReport | undefined> => frame.evaluate(runAgent, [this.clockId, request] as const);
    // Init scripts miss some documents, such as the first blank one of a popup.
    const install = (): Promise<unknown> => frame.evaluate(installScript(this.clockId, request));
    try {
      const result = await this.unlessStalled(frame, async () => ({
        report: (await run()) ?? (await install().then(run)),
      }));
      if (!result) return 'lost';
      this.answered.add(frame);
      if (result.report) this.failures.delete(frame);
      else this.failures.set(frame, MOST_FAILURES);
      return result.report;
    } catch {
      this.failures.set(frame, (this.failures.get(frame) ?? 0) + 1);
      return 'lost';
    }
  }
}
