import type { Frame } from '@playwright/test';
import type { Finding } from '../driver/ledger';
import { quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { orGiveUp, setInternalTimeout } from '../time/natives';
import type { DocumentsParts } from './documents';

/**
 * Knows which subframes have a document. A frame with a URL has one, but older versions of Playwright never learn the
 * URL of a sandboxed `srcdoc` frame. So a script is run in each new frame, and time is held until it returns.
 */
export class NewFrames {
  private readonly answered = new WeakSet<Frame>();

  constructor(private readonly pages: DocumentsParts & { engine(): { readonly newFrameDelayMs: number } }) {}

  hasDocument(frame: Frame): boolean {
    return frame.url() !== '' || !frame.parentFrame() || this.answered.has(frame);
  }

  add(frame: Frame): void {
    if (this.hasDocument(frame)) return;
    const { ledger, traffic } = this.pages;
    const check = (): Finding => (this.hasDocument(frame) || traffic.isNavigating(frame) ? 'idle' : 'busy');
    const work = ledger.begin({ what: 'a new frame', check });
    const runScript = async (): Promise<void> => {
      if (this.hasDocument(frame)) return;
      await quietly(frame, () => frame.evaluate('0'));
      this.answered.add(frame);
      this.pages.markStale();
    };
    const ask = (): void =>
      void orGiveUp(Promise.allSettled([runScript()]), LIMITS.unseenEventMs).then(() => ledger.end(work));
    const { newFrameDelayMs } = this.pages.engine();
    if (newFrameDelayMs > 0) setInternalTimeout(ask, newFrameDelayMs).unref();
    else ask();
  }
}
