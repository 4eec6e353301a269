import type { BrowserContext, Page } from '@playwright/test';
import { LIMITS } from '../time/limits';
import type { Attachment, AttachmentParts } from './attachment';
import { type FrameOrWorker, untilAnswered } from './documents';
import type { PageEngine } from './engine';
import type { NetworkGate } from './network-gate';

export interface ContextsParts extends AttachmentParts {
  engine(): PageEngine;
}

/** The browser contexts that are on the clock. */
export class Contexts {
  private readonly attachments = new Map<object, { attachment: Attachment; installed: Promise<void> }>();
  /** The gates of all contexts that are, or have been, on the clock. */
  readonly gates = new Set<NetworkGate>();

  constructor(private readonly pages: ContextsParts) {}

  has(context: object): boolean {
    return this.attachments.has(context);
  }

  isReady(context: BrowserContext): boolean {
    return !!this.attachments.get(context)?.attachment.isInstalled;
  }

  prepareBlank(page: Page): Promise<unknown> | undefined {
    return this.attachments.get(page.context())?.attachment.prepareBlank?.(page);
  }

  get areGatesClosed(): boolean {
    return [...this.gates].every((gate) => gate.hasDelay(this));
  }

  /** Whether the context's requests can be delayed. */
  isGated(context: BrowserContext): boolean {
    return !!this.attachments.get(context)?.attachment.gate;
  }

  all(): Attachment[] {
    return [...this.attachments.values()].map(({ attachment }) => attachment);
  }

  async attach(context: BrowserContext): Promise<void> {
    const { time, documents } = this.pages;
    if (!this.has(context)) {
      const attachment = this.pages.engine().attach(context);
      for (const target of [...attachment.frames(), ...attachment.workers()]) documents.older.add(target);
      const installed = time.driver.hold('a context that was being put on the clock', () => attachment.install());
      this.attachments.set(context, { attachment, installed });
      installed.catch(() => this.attachments.delete(context));
    }
    const { attachment, installed } = this.attachments.get(context)!;
    await installed;
    if (attachment.gate) this.gates.add(attachment.gate);
  }

  /** Takes a context off the clock. The engine decides whether its agents stay, unless `mayKeepAgents` is false. */
  async release(context: BrowserContext, mayKeepAgents = true): Promise<void> {
    const { traffic, documents } = this.pages;
    const attachment = this.attachments.get(context)?.attachment;
    if (!attachment) return;
    this.attachments.delete(context);
    this.pages.markStale();
    const patience = traffic.hasNavigation || documents.hasDialog ? LIMITS.recheckMs : LIMITS.stuckMs;
    await (mayKeepAgents ? this.pages.engine().detach(attachment, patience) : attachment.removeAgents(patience));
    await this.pages.hiddenPages.release(context);
  }

  reachable(): Map<FrameOrWorker, Attachment> {
    const { workers, documents } = this.pages;
    const targets = this.all().flatMap((attachment) => {
      const ready = attachment.setup.workers ? attachment.workers().filter((worker) => workers.isReady(worker)) : [];
      return [...attachment.frames(), ...ready].map((target) => [target, attachment] as const);
    });
    return new Map(targets.filter(([target]) => documents.canReach(target)));
  }

  /** Whether new documents would start at the present time. */
  get isPublished(): boolean {
    const reading = this.pages.firstReading();
    return this.all().every((attachment) => attachment.isPublished(reading));
  }

  /**
   * Updates each context's init script, so that new documents start at the present time. A page that is navigating or
   * blocked accepts the script but responds only later, so it is not waited for.
   */
  async publish(): Promise<void> {
    const { time, traffic, documents } = this.pages;
    const reading = this.pages.firstReading();
    await untilAnswered(
      Promise.all(this.all().map((attachment) => attachment.publish(reading))),
      (waited) => traffic.hasNavigation || time.ended || !!documents.blockage(undefined, waited),
    );
  }
}
