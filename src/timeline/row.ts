import type { Side } from '../time/timer-events';

/** One line of the picture. */
export interface Row {
  readonly at: number;
  readonly order: number;
  readonly category: 'event' | 'step' | Side | 'request' | 'bound' | 'note';
  readonly shape: 'dot' | 'ring' | 'cross' | 'none';
  readonly title: string;
  readonly detail: string;
  /** Rows with the same span are joined by a line. */
  readonly span?: object | undefined;
  /** The event had not happened yet when the test ended. */
  readonly isFuture?: boolean;
  /** For a row that sums up repeats: the time of the last repeat. */
  readonly until?: number;
}
