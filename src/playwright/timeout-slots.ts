// Playwright Test counts time in slots: one for the test, one for its `afterEach` hooks and teardown, and one for
// each fixture that has a timeout of its own.
import type { TestInfo } from '@playwright/test';

/** One of Playwright Test's timeouts, and how much of it is used. In real milliseconds; a timeout of 0 is none. */
export interface TimeoutSlot {
  readonly timeout: number;
  elapsed: number;
}

interface Running {
  readonly slot: TimeoutSlot;
  start: number;
}

interface TimeoutManager {
  _running?: Running;
  _updateTimeout?(running: Running): void;
}

/** The timeouts of one test. */
export interface TimeoutSlots {
  /** The slot that is counting. Gives nothing between two slots, and where Playwright's internals are not as we know them. */
  running(): TimeoutSlot | undefined;
  /** Moves time that has passed from the slot that is counting to `payer`. */
  transfer(ms: number, payer: TimeoutSlot): void;
}

export function timeoutSlotsOf(testInfo: TestInfo): TimeoutSlots {
  const manager = (testInfo as { _timeoutManager?: TimeoutManager })._timeoutManager;
  const running = (): Running | undefined =>
    typeof manager?._updateTimeout === 'function' && typeof manager._running?.start === 'number'
      ? manager._running
      : undefined;
  return {
    running: () => running()?.slot,
    transfer(ms, payer) {
      const current = running();
      if (!current || current.slot === payer) return;
      current.start += ms;
      payer.elapsed += ms;
      manager!._updateTimeout!(current);
    },
  };
}
