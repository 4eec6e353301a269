import type { VirtualTime } from '../clock/virtual-time';
import type { PlaywrightCall } from '../playwright/calls';
import { listenToOwnTimers } from '../playwright/own-timers';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Reading } from './agent/protocol';

/** Lets animations run on by themselves while a Playwright call waits, in the modes in which it cannot move time. */
export class RealTimeAnimations {
  readonly stop: () => void;
  private reasons = 0;
  private renewal: NodeJS.Timeout | undefined;

  constructor(
    private readonly time: VirtualTime,
    /** Tells the pages of the state. Each telling also frees the animations that have begun since the last. */
    private readonly tell: () => void,
  ) {
    const stopListening = listenToOwnTimers(
      () => this.isNeeded,
      ({ purpose, delay }) =>
        purpose === 'poll pause' && queueMicrotask(() => native.setTimeout(this.begin(), delay).unref()),
    );
    this.stop = () => {
      stopListening();
      native.clearInterval(this.renewal);
    };
  }

  get state(): Reading['animations'] {
    if (this.time.mode === 'real') return this.time.driver.owners.length > 0 ? 'follow' : 'run alone';
    return this.reasons > 0 ? 'run too' : 'follow';
  }

  private get isNeeded(): boolean {
    return this.time.mode === 'auto' || this.time.mode === 'manual';
  }

  /** Gives the function that ends it. */
  begin(): () => void {
    if (this.reasons++ === 0 && !this.time.ended) {
      this.tell();
      this.renewal = native.setInterval(this.tell, LIMITS.askAgainMs).unref();
    }
    return () => {
      if (--this.reasons > 0 || this.time.ended) return;
      native.clearInterval(this.renewal);
      this.tell();
    };
  }

  /** Gives the function to call when the call has ended. */
  during({ nature, reachesPage, needsStableElement }: PlaywrightCall): (() => void) | undefined {
    if (!this.isNeeded || !reachesPage) return undefined;
    // An action would take an element that stands still for one that has come to rest.
    if (nature === 'action' || needsStableElement) return this.begin();
    let end: (() => void) | undefined;
    const timer = native.setTimeout(() => {
      // With a matcher or a method, time moves them.
      if (this.time.driver.owners.length === 0) end = this.begin();
    }, LIMITS.askAgainMs);
    return () => {
      native.clearTimeout(timer);
      end?.();
    };
  }
}
