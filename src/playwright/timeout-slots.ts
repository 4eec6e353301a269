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

export interface TimeoutSlots {
  /** The slot that is counting now. Returns `undefined` between two slots, or if Playwright's internals have changed. */
  running(): TimeoutSlot | undefined;
  /** Charges `ms` of elapsed time to `payer`, instead of the slot that is counting. */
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
