import type { Throttleable } from './throttling';
import type { Queued } from './timer-heap';

export interface PageTimer extends Queued, Throttleable {
  /** A `frame` callback, and a turning point of an `animation`, show in no message, and are not waited for. */
  readonly kind: 'timeout' | 'interval' | 'frame' | 'animation';
  delay: number;
  readonly fire: () => void;
  readonly serial: number;
  /** Shared by all timers with the same callback. */
  readonly history: { firings: number };
  readonly trace: { stack?: string; frames?: string[] };
  /** The request whose answer it delivers. */
  readonly answers: string | undefined;
  /** How many timers deep it was set. */
  depth: number;
  isCleared: boolean;
}
