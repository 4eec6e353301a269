import type { Cleanups } from './cleanups';
import type { PageReport, QueryArrival } from './protocol';

/** `change`: the document may have changed. `asked`: Node asks. `final`: Node asks, and is about to decide an assertion. */
export type CheckCause = 'change' | 'asked' | 'final';

export interface SensorHost {
  readonly id: number;
  readonly arrival: QueryArrival;
  /** These run when the query is removed. */
  readonly cleanups: Cleanups;
  /** The document, and the open shadow roots that are in it. */
  roots(): (Document | ShadowRoot)[];
  /** Adds a report to the message of the current check. */
  add(report: PageReport): void;
  /** Reports the changes that the current task has made so far. */
  checkChanges(): void;
  /** Sends a report in a message of its own, after all changes of the document that came before it. */
  send(report: PageReport): void;
}

/** Reports on one query in one document. */
export interface Sensor {
  /** Reports what has changed. A sensor that has this method is called whenever the document may have changed. */
  check?(cause: CheckCause): void;
  onMutations?(records: readonly MutationRecord[]): void;
  /** Called for the document and for each open shadow root. */
  onRoot?(root: Document | ShadowRoot): void;
  /** Resolves once the sensor has sent all its reports. */
  finish?(): Promise<void>;
  registerChild?(child: string, frame: Element | null): void;
}
