import type { Frame } from '@playwright/test';
import type { Finding, WorkRegistry } from '../driver/ledger';
import { quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { orGiveUp, setInternalTimeout } from '../time/natives';
import type { Traffic } from './traffic';

/**
 * Knows which subframes have a document. A frame with a URL has one, but older versions of Playwright never learn the
 * URL of a sandboxed `srcdoc` frame. So a script is run in each new frame, and time is held until it returns.
 */
export class NewFrames {
  private readonly answered = new WeakSet<Frame>();

  constructor(
    private readonly ledger: WorkRegistry,
    private readonly traffic: Traffic,
    private readonly onChange: () => void,
    /** How long to wait for a new frame to get a URL, before a script is run there. */
    private readonly delayMs: () => number,
  ) {}

  hasDocument(frame: Frame): boolean {
    return frame.url() !== '' || !frame.parentFrame() || this.answered.has(frame);
  }

  add(frame: Frame): void {
    if (this.hasDocument(frame)) return;
    const check = (): Finding => (this.hasDocument(frame) || this.traffic.isNavigating(frame) ? 'idle' : 'busy');
    const work = this.ledger.begin({ what: 'a new frame', check });
    const onAnswer = (): void => {
      this.answered.add(frame);
      this.onChange();
    };
    const ask = (): void => {
      const asked = this.hasDocument(frame)
        ? Promise.resolve()
        : quietly(frame, () => frame.evaluate('0')).then(onAnswer, () => {});
      void orGiveUp(asked, LIMITS.unseenEventMs).then(() => this.ledger.end(work));
    };
    if (this.delayMs() > 0) setInternalTimeout(ask, this.delayMs()).unref();
    else ask();
  }
}
