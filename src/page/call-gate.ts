import type { Dialog } from '@playwright/test';
import type { Sync } from '../driver/sync';
import type { CallHooks } from '../node/real-work/real-work';
import type { PlaywrightCall } from '../playwright/calls';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import type { Reading } from './agent/protocol';
import type { AttachmentHost } from './attachment';
import type { Contexts } from './contexts';
import type { RealTimeAnimations } from './real-time-animations';

export interface GateHost extends AttachmentHost {
  readonly contexts: Contexts;
  readonly sync: Sync;
  readonly animations: RealTimeAnimations;
  reading(): Reading;
}

/** Tells the pages the time just before a Playwright call could show that they are behind. */
export class CallGate implements CallHooks {
  /** While the pages are being told. */
  opened: Promise<void> | undefined;
  actionsInFlight = 0;
  deferredEvents = 0;

  constructor(private readonly pages: GateHost) {}

  beforeCall(call: PlaywrightCall): Promise<void> | undefined {
    const page = call.looksAtPage && !call.leavesDocument ? call.page : undefined;
    const prepared = page && this.pages.contexts.prepareBlank(page);
    return prepared ? prepared.then(() => this.catchUp(call)) : this.catchUp(call);
  }

  private catchUp({ nature, target, reachesPage }: PlaywrightCall): Promise<void> | undefined {
    const { contexts, sync, time } = this.pages;
    // Skip mode holds no call, and lets a context go to `page.clock`.
    if (time.driver.running) return undefined;
    if (nature === 'page.clock' && contexts.has(target)) {
      throw new Error(
        'This page is on the fake clock, which page.clock would put out of step. ' +
          'Use the clock fixture instead, or set fakeClock: { page: false }.',
      );
    }
    if (!reachesPage) return undefined;
    time.driver.followDrift();
    this.pages.markStale();
    if (sync.toldAt < time.driver.now || !contexts.isPublished) {
      const opened = orGiveUp(Promise.all([this.opened, this.tellTime('if behind')]), LIMITS.stuckMs).then(() => {
        if (this.opened === opened) this.opened = undefined;
      });
      this.opened = opened;
    }
    return this.opened;
  }

  onCall(call: PlaywrightCall): () => void {
    if (call.reachesPage && this.pages.time.driver.running) this.pages.markStale();
    const stopAnimations = this.pages.animations.during(call);
    if (call.nature === 'action') this.actionsInFlight++;
    return () => {
      if (call.nature === 'action') this.actionsInFlight--;
      if (call.defersEvent || (call.nature === 'action' && this.pages.time.driver.running)) this.deferredEvents++;
      stopAnimations?.();
      if (call.reachesPage) this.pages.markStale();
    };
  }

  onDialog(dialog: Dialog, isOpen: boolean): void {
    this.pages.documents.noteDialog(dialog, isOpen);
  }

  /** Tells the present documents and those to come the time, and fires nothing. */
  async tellTime(when: 'always' | 'if behind'): Promise<void> {
    const { contexts, documents, sync } = this.pages;
    const reading = this.pages.reading();
    const realms = when === 'always' || sync.toldAt < reading.now ? [...contexts.realms().keys()] : [];
    sync.markTold();
    const tell = async (): Promise<void> => {
      if (reading.runsFreely && !reading.pace && realms.length > 1) await documents.giveNotice(realms, reading, false);
      // A later reading may have gone out meanwhile, which this one must not undo.
      await Promise.all(realms.map((realm) => documents.tell(realm, { ...this.pages.reading(), now: sync.toldAt })));
    };
    await Promise.all([contexts.publish(), tell()]);
  }
}
