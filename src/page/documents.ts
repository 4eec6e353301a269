import type { Frame, Locator } from '@playwright/test';
import { quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Reading, RunReport, RunRequest, TimerReport } from './agent/protocol';
import { inspectAgent, installScript, runAgent, tellAgent } from './scripts';
import type { Traffic } from './traffic';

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

/** Talks to the agents in frames, whose documents may leave or stall at any moment. */
export class Documents {
  private readonly failures = new WeakMap<Frame, number>();
  private readonly answered = new WeakSet<Frame>();
  private readonly older = new WeakSet<Frame>();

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

  /** These frames were there before their context was on the clock. */
  noteOlder(frames: readonly Frame[]): void {
    for (const frame of frames) this.older.add(frame);
  }

  /** Gives the result of a call to a frame, or `undefined` if the frame stalls. */
  private unlessStalled<T>(frame: Frame, call: () => Promise<T>): Promise<T | undefined> {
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
    const install = (): Promise<unknown> =>
      frame.evaluate(installScript(this.clockId, request, this.older.has(frame) ? 'attached' : 'missed'));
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
