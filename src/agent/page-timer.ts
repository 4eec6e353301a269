import type { Throttleable } from './throttling';
import type { Queued } from './timer-heap';

export interface PageTimer extends Queued, Throttleable {
  /** A `frame` callback and the next event of an `animation` appear in no message, and nothing waits for them. */
  readonly kind: 'timeout' | 'interval' | 'frame' | 'animation';
  delay: number;
  readonly fire: () => void;
  readonly serial: number;
  /** Shared by all timers with the same callback. */
  readonly history: { firings: number; trace?: Error };
  readonly trace: { stack?: string; frames?: string[] };
  /** The request whose delayed response this timer delivers. */
  readonly answers: string | undefined;
  /** How deeply the timer is nested in other timers' callbacks. */
  depth: number;
  isCleared: boolean;
}
