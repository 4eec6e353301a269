import type { ModeName } from '../time/options';

/** What a mode does, for code outside the engines. Such code reads these traits, and never the mode's name. */
export interface ModeTraits {
  /** Time passes without a clock method or a matcher, so a page fires a timer that is due without being asked. */
  readonly firesDueTimers: boolean;
  /** Time passes with real time, even while real work is in flight. */
  readonly followsRealTime: boolean;
  /** Playwright's own waits move time, so every context that the test uses is put on the clock. */
  readonly followsPlaywrightWaits: boolean;
  /** A pending timer in Node is enough to make the clock jump. */
  readonly jumpsToTimers: boolean;
}

export const MODE_TRAITS: Readonly<Record<ModeName, ModeTraits>> = {
  manual: { firesDueTimers: false, followsRealTime: false, followsPlaywrightWaits: false, jumpsToTimers: false },
  auto: { firesDueTimers: false, followsRealTime: false, followsPlaywrightWaits: false, jumpsToTimers: true },
  flow: { firesDueTimers: true, followsRealTime: false, followsPlaywrightWaits: true, jumpsToTimers: true },
  real: { firesDueTimers: true, followsRealTime: true, followsPlaywrightWaits: false, jumpsToTimers: false },
  skip: { firesDueTimers: true, followsRealTime: true, followsPlaywrightWaits: true, jumpsToTimers: true },
};
