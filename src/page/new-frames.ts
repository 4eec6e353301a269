import type { Frame } from '@playwright/test';
import type { Finding, WorkBook } from '../driver/ledger';
import { quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { orGiveUp, setOwnTimeout } from '../time/natives';
import type { Traffic } from './traffic';

/**
 * Tells which subframes have a document. Their URL mostly does, but older versions of Playwright never learn that of a
 * sandboxed `srcdoc` frame. So a new frame is asked, and holds time until it answers.
 */
export class NewFrames {
  private readonly answered = new WeakSet<Frame>();

  constructor(
    private readonly ledger: WorkBook,
    private readonly traffic: Traffic,
    private readonly onChange: () => void,
    /** For how long a frame may find its document unasked. */
    private readonly patienceMs: () => number,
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
    if (this.patienceMs() > 0) setOwnTimeout(ask, this.patienceMs()).unref();
    else ask();
  }
}
