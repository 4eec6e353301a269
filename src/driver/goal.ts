import type { Absence } from '../time/time';
import type { Watcher } from './watch';

/** A reason for time to move. With several at once, time goes no further than the nearest limit. */
export interface Goal {
  /** How far time may go. The goal is reached when time is there and all has settled. */
  limit(): number;
  /** Called once the goal is reached. */
  reached(): void;
  readonly realStart: number;
  readonly virtualStart: number;
  /** For a matcher, or a wait of Playwright's. */
  readonly watch?: Watcher | undefined;
  readonly absence?: (Absence & { unfinished?: readonly string[] }) | undefined;
  /** It waits for no real work, as a frame does not, and ends early if time is held. */
  readonly isBrisk?: boolean;
  /** For a wait of Playwright's, whose limit is a budget, and no reason to jump. */
  readonly budget?: {
    /** The wait has looked and is not met, and may still use time. */
    readonly wantsTime: boolean;
    /** The wait has a timeout of its own, and not just the test's. */
    readonly isTimed: boolean;
    /** The wait sleeps and looks in another process, unheard, so time must keep to its real pace. */
    readonly isUnheard: boolean;
  };
  /** For a method of the clock. */
  readonly advance?: Advance;
}

export interface Advance {
  /** What callbacks have thrown. */
  readonly errors: unknown[];
  /** Only work with a greater serial was started by this advance's timers. */
  serialAtFirstFiring: number;
  /** Goes to the limit at once, past any timers. */
  readonly jump?: boolean;
  /** For `runAll`: ends the goal if it would fire more timers than this count of all firings. */
  readonly cap?: { readonly firings: number; exceeded(): void };
}

/** Whether a goal asks for nothing but that time goes to a limit, which stays where it is. */
export function isPlain({ watch, budget, isBrisk, advance }: Goal): boolean {
  return !watch && !budget && !isBrisk && !advance?.jump && !advance?.cap;
}
