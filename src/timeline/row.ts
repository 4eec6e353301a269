import type { Side } from '../time/timer-events';

/** One line of the picture. */
export interface Row {
  readonly at: number;
  readonly order: number;
  readonly look: 'event' | 'step' | Side | 'request' | 'bound' | 'note';
  readonly shape: 'dot' | 'ring' | 'cross' | 'none';
  readonly title: string;
  readonly detail: string;
  /** Rows with the same span are joined by a line. */
  readonly span?: object | undefined;
  /** It had not happened when the test ended. */
  readonly isFuture?: boolean;
  /** For a row that stands for repeats: the time of the last. */
  readonly until?: number;
}
