import type { VirtualTime } from '../../clock/virtual-time';
import type { PlaywrightCall } from '../../playwright/calls';
import { listenToPlaywrightTimers } from '../../playwright/timers';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Reading } from '../../agent/protocol';

/** Lets animations run in real time while a Playwright call waits, in the modes where such a call does not move time. */
export class RealTimeAnimations {
  readonly stop: () => void;
  private activeWaits = 0;
  private renewal: NodeJS.Timeout | undefined;

  constructor(
    private readonly time: VirtualTime,
    /** Sends `state` to the pages. Each call also releases the animations that have begun since the last call. */
    private readonly sendState: () => void,
  ) {
    const stopListening = listenToPlaywrightTimers(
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
    return this.activeWaits > 0 ? 'run too' : 'follow';
  }

  /** The state in which a new document starts. */
  get initialState(): Reading['animations'] {
    return this.time.mode === 'real' ? 'run alone' : 'follow';
  }

  private get isNeeded(): boolean {
    return this.time.mode === 'auto' || this.time.mode === 'manual';
  }

  /** Lets animations run until the returned function is called. */
  begin(): () => void {
    if (this.activeWaits++ === 0 && !this.time.ended) {
      this.sendState();
      this.renewal = native.setInterval(this.sendState, LIMITS.askAgainMs).unref();
    }
    return () => {
      if (--this.activeWaits > 0 || this.time.ended) return;
      native.clearInterval(this.renewal);
      this.sendState();
    };
  }

  /** Returns a function to call when the Playwright call has ended. */
  during({ nature, reachesPage, needsStableElement }: PlaywrightCall): (() => void) | undefined {
    if (!this.isNeeded || !reachesPage) return undefined;
    // Playwright would mistake an element whose animation is paused for a stable element.
    if (nature === 'action' || needsStableElement) return this.begin();
    let end: (() => void) | undefined;
    const timer = native.setTimeout(() => {
      // While a matcher or a clock method moves time, animations follow the clock.
      if (this.time.driver.owners.length === 0) end = this.begin();
    }, LIMITS.askAgainMs);
    return () => {
      native.clearTimeout(timer);
      end?.();
    };
  }
}
