import type { BrowserContext, Page } from '@playwright/test';
import { LIMITS } from '../time/limits';
import { native, orGiveUp } from '../time/natives';
import { Attachment, type AttachmentHost } from './attachment';
import type { Realm } from './documents';
import { NetworkGate } from './network-gate';

interface ContextsHost extends AttachmentHost {
  readonly hiddenPages: AttachmentHost['hiddenPages'] & { release(context: BrowserContext): Promise<void> };
}

/** The browser contexts that are on the clock. */
export class Contexts {
  private readonly attachments = new Map<object, { attachment: Attachment; installed: Promise<void> }>();

  /** The gates of all that have been. */
  readonly gates = new Set<NetworkGate>();

  constructor(private readonly pages: ContextsHost) {}

  has(context: object): boolean {
    return this.attachments.has(context);
  }

  isReady(context: BrowserContext): boolean {
    return !!this.attachments.get(context)?.attachment.isInstalled;
  }

  prepareBlank(page: Page): Promise<unknown> | undefined {
    return this.attachments.get(page.context())?.attachment.prepareBlank(page);
  }

  get areGatesClosed(): boolean {
    return [...this.gates].every((gate) => gate.hasKeeper(this));
  }

  /** Whether its requests can be kept back. */
  isGated(context: BrowserContext): boolean {
    return !!this.attachments.get(context)?.attachment.gate;
  }

  all(): Attachment[] {
    return [...this.attachments.values()].map(({ attachment }) => attachment);
  }

  async attach(context: BrowserContext): Promise<void> {
    if (!this.has(context)) {
      const attachment = new Attachment(context, this.pages);
      this.pages.documents.noteOlder([...attachment.frames(), ...attachment.workers()]);
      const installed = this.pages.time.driver.hold('a context that was being put on the clock', () =>
        attachment.install(),
      );
      this.attachments.set(context, { attachment, installed });
      installed.catch(() => this.attachments.delete(context));
    }
    const { attachment, installed } = this.attachments.get(context)!;
    await installed;
    if (attachment.gate) this.gates.add(attachment.gate);
  }

  /** With `keepsAgents`, which takes a clock that runs by itself, they run on. */
  async release(context: BrowserContext, keepsAgents = !!this.pages.time.driver.running): Promise<void> {
    const { time, traffic, documents } = this.pages;
    const attachment = this.attachments.get(context)?.attachment;
    if (!attachment) return;
    this.attachments.delete(context);
    this.pages.markStale();
    const patience = traffic.hasNavigation || documents.hasDialog ? LIMITS.recheckMs : LIMITS.stuckMs;
    if (keepsAgents) attachment.leaveRunning();
    else
      await time.driver.hold('a context that was being taken off the clock', () =>
        orGiveUp(attachment.release(), patience),
      );
    await this.pages.hiddenPages.release(context);
  }

  /** The frames and workers that can be reached, each with its context. */
  realms(): Map<Realm, Attachment> {
    const { workers, documents } = this.pages;
    const realms = this.all().flatMap((attachment) => {
      const ready = attachment.setup.workers ? attachment.workers().filter((worker) => workers.isReady(worker)) : [];
      return [...attachment.frames(), ...ready].map((realm) => [realm, attachment] as const);
    });
    return new Map(realms.filter(([realm]) => documents.canReach(realm)));
  }

  /** Whether documents that are yet to come would start at the present. */
  get isPublished(): boolean {
    const reading = this.pages.firstReading();
    return this.all().every((attachment) => attachment.isPublished(reading));
  }

  /** Makes them. A page that is navigating or blocked takes the script in, but answers only later. */
  async publish(): Promise<void> {
    const { time, traffic, documents } = this.pages;
    const [reading, start] = [this.pages.firstReading(), native.now()];
    const published = Promise.all(this.all().map((attachment) => attachment.publish(reading)));
    while (!(await orGiveUp(published, LIMITS.recheckMs))) {
      if (traffic.hasNavigation || time.ended || documents.blockage(undefined, native.now() - start)) return;
    }
  }
}
