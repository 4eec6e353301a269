import type { Absence } from '../time/time';
import type { Watch } from './watch';

/** A reason for time to move. With several at once, time goes no further than the nearest limit. */
export interface Goal {
  /** How far time may go. The goal is reached when time is there and all has settled. */
  limit(): number;
  /** Called once the goal is reached. */
  reached(): void;
  readonly realStart: number;
  readonly virtualStart: number;
  /** For a matcher. */
  readonly watch?: Watch | undefined;
  readonly absence?: (Absence & { unfinished?: readonly string[] }) | undefined;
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
