import type { Upcoming } from '../time/timer-events';

/** How far pages may run by themselves, past the present. */
export interface RunAhead {
  readonly to: number;
  /** `timers`: stop after each timer. `changes`: stop after one that changes a document. */
  readonly stopAfter: 'timers' | 'changes' | 'nothing';
  /** For what is not timed exactly, such as animation frames: how late it may be found. */
  readonly lateness: number;
  readonly onlyWhileTimeouts: boolean;
  readonly maxFirings: number;
}

/** What the driver needs of the browser's side. Times are the clock's own. */
export interface Pages {
  /** When the next timer or frame is due, as of the last run. */
  readonly nextDue: number;
  readonly lastDue: number;
  readonly hasTimeouts: boolean;
  /** Something may have happened in a page since the last run. */
  readonly isStale: boolean;
  /** Time has moved, and the pages have not been told. */
  readonly isBehind: boolean;
  /** Node can reach a page unseen, so the pages must not fall behind. */
  readonly isConnected: boolean;
  /** Counts the runs. */
  readonly runs: number;
  /** Time or the date has changed. After a `jump`, each due timer fires at most once. */
  onTimeChanged(jump: boolean): void;
  /** Node has fired a timer, or has waited for a page. */
  onNodeActivity(): void;
  /** Brings the pages to the present, fires what is due and lets them settle. Gives the time of the last firing. */
  run(ahead: RunAhead): Promise<{ reached: number; firings: number }>;
  /** Tells the pages the time, and fires nothing. */
  tellTime(): Promise<void>;
  upcoming(): Upcoming[];
}
