import type { BrowserContext } from '@playwright/test';
import { mayBeMocked } from '../../playwright/destinations';
import { LIMITS } from '../../time/limits';
import { setInternalTimeout } from '../../time/natives';
import type { FrameOrWorker } from '../documents';
import type { RequestDelay } from '../network-gate';
import type { PageParts } from '../parts';
import { callOfAgent, sendScript } from '../scripts';

/** Delays the pages' requests to external services while the clock has a lead: in the agent, or else at the gate. */
export class DelayedRequests {
  private readonly listening = new WeakSet<FrameOrWorker>();
  /** By URL, the requests that an agent has delayed and that have yet to pass the gate. */
  private readonly onPassed = new Map<string, () => void>();

  constructor(private readonly pages: PageParts) {}

  /** From now on, requests wait while the clock has a lead. */
  async closeGates(): Promise<void> {
    const { contexts, external } = this.pages;
    const delay: RequestDelay = (url, isDocument, passed) => {
      void passed.then(this.onPassed.get(url));
      this.onPassed.delete(url);
      const ready = external.untilCaughtUp(url, () => passed);
      return isDocument ? Promise.resolve(ready).then(() => contexts.publish()) : ready;
    };
    await Promise.all([...contexts.gates].map((gate) => gate.setDelay(contexts, delay)));
  }

  /** Releases the requests that the gates are delaying. */
  async openGates(): Promise<void> {
    const { contexts } = this.pages;
    await Promise.all([...contexts.gates].map((gate) => gate.setDelay(contexts, undefined)));
  }

  /** After a jump, an agent may delay a request or a WebSocket until Node releases it. Listens for these. */
  listen(): void {
    const { time, contexts } = this.pages;
    if (!time.driver.lead.hasJumped || time.ended) return;
    for (const [target, { context }] of contexts.reachable())
      if (!this.listening.has(target)) void this.listenTo(target, context);
  }

  private async listenTo(target: FrameOrWorker, context: BrowserContext): Promise<void> {
    const { clockId, time } = this.pages;
    this.listening.add(target);
    const next = (answered = ''): Promise<unknown> =>
      sendScript(target, callOfAgent(clockId, 'nextDelayedRequest', answered));
    try {
      for (let url = await next(); typeof url === 'string' && !time.ended; url = await next(url))
        await this.untilMaySend(url, context);
    } catch {
      // The document has gone, and Playwright may have reported its successor already.
      setInternalTimeout(() => this.listen(), LIMITS.recheckMs).unref();
    }
    this.listening.delete(target);
  }

  private untilMaySend(url: string, context: BrowserContext): Promise<void> | undefined {
    const { external } = this.pages;
    if (url.startsWith('ws')) return external.untilCaughtUp(url);
    // A mock is on the clock. If the request goes on to the network after all, the gate delays it.
    if (mayBeMocked(context, url)) return undefined;
    return external.untilCaughtUp(url, () => new Promise((resolve) => this.onPassed.set(url, resolve)));
  }
}
