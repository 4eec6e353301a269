import type { Cleanups } from './cleanups';
import type { Arrival, Report } from './protocol';

/** `change`: the document may have changed. `asked`: Node asks. `final`: Node asks, and is about to judge. */
export type CheckCause = 'change' | 'asked' | 'final';

/** What a sensor gets from the watcher. */
export interface SensorHost {
  readonly id: number;
  readonly arrival: Arrival;
  /** They run when the query is removed. */
  readonly cleanups: Cleanups;
  /** The document, and the open shadow roots that are in it. */
  roots(): (Document | ShadowRoot)[];
  /** Adds a report to the message of the check that is running. */
  add(report: Report): void;
  /** Reports the changes that the running task has made so far. */
  checkChanges(): void;
  /** Sends a report by itself, after all changes of the document that came before it. */
  send(report: Report): void;
}

/** Answers one query in one document. */
export interface Sensor {
  /** Reports what has changed. A sensor that has this method is called whenever the document may have changed. */
  check?(cause: CheckCause): void;
  onMutations?(records: readonly MutationRecord[]): void;
  /** Called for the document and for each open shadow root. */
  onRoot?(root: Document | ShadowRoot): void;
  /** Resolves once all that is owed has been reported. */
  finish?(): Promise<void>;
  adopt?(child: string, frame: Element | null): void;
}
