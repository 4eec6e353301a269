/** When virtual time moves. */
export type ModeName = 'auto' | 'manual' | 'flow' | 'real' | 'skip';

/** What a mode does, for code outside the engines. Such code reads these traits, and never the mode's name. */
export interface ModeTraits {
  /** The engine that keeps the time while none of the clock's methods is in progress. */
  readonly engine: 'stopped' | 'running';
  /** Time passes without a clock method or a matcher, so a page fires a timer that is due without being asked. */
  readonly firesDueTimers: boolean;
  /** Time passes with real time, even while real work is in flight. */
  readonly followsRealTime: boolean;
  /** Playwright's own waits move time, so every context that the test uses is put on the clock. */
  readonly followsPlaywrightWaits: boolean;
  /** A pending timer in Node is enough to make the clock jump. */
  readonly jumpsToTimers: boolean;
}

// prettier-ignore
export const MODE_TRAITS: Readonly<Record<ModeName, ModeTraits>> = {
  auto:   { engine: 'stopped', firesDueTimers: false, followsRealTime: false, followsPlaywrightWaits: false, jumpsToTimers: true },
  manual: { engine: 'stopped', firesDueTimers: false, followsRealTime: false, followsPlaywrightWaits: false, jumpsToTimers: false },
  flow:   { engine: 'stopped', firesDueTimers: true,  followsRealTime: false, followsPlaywrightWaits: true,  jumpsToTimers: true },
  real:   { engine: 'stopped', firesDueTimers: true,  followsRealTime: true,  followsPlaywrightWaits: false, jumpsToTimers: false },
  skip:   { engine: 'running', firesDueTimers: true,  followsRealTime: true,  followsPlaywrightWaits: true,  jumpsToTimers: true },
};

export const MODE_NAMES = Object.keys(MODE_TRAITS) as readonly ModeName[];

/** The traits of a `mode` option that has not been checked yet. A value that is not a mode has those of the default. */
export const traitsOf = (mode: unknown): ModeTraits => MODE_TRAITS[MODE_NAMES.find((name) => name === mode) ?? 'auto'];
