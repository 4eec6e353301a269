// This runs in pages too.
import type { TimerKind } from './time';

/** A timer in Node, a page or a server, as far as a record needs to know it. */
export interface TimerFacts {
  readonly kind: TimerKind;
  readonly delay: number;
  readonly site: { readonly location: string };
}

export type Side = 'Node' | 'page' | 'server';

/** A timer in a page or a server, as it is reported to Node. */
export interface TimerSummary extends Omit<TimerFacts, 'site'> {
  /** Unique among the timers of all documents and servers. */
  readonly key: string;
  readonly due: number;
  readonly location: string;
  /** In a page: `url:line:column` of each call that led to it, nearest first. */
  readonly frames?: readonly string[];
}

export interface TimerChange {
  readonly change: 'set' | 'fired' | 'cleared';
  readonly at: number;
  readonly timer: TimerSummary;
}

/** What a document or a server reports about its timers. */
export interface TimerReport {
  /** The next few timers. */
  readonly upcoming: TimerSummary[];
  /** What has happened since the last report. */
  readonly changes: TimerChange[];
  readonly omittedChanges: number;
}

/** Is notified of what happens to virtual timers. One timer is always the same object. */
export interface TimerListener {
  onTimer(change: TimerChange['change'], side: Side, timer: TimerFacts, at: number): void;
  /** Some changes happened too fast to be reported one by one. */
  onOmitted(changes: number): void;
}

/** A timer that has yet to fire. */
export interface Upcoming {
  readonly side: Side;
  readonly timer: TimerFacts;
  readonly due: number;
}

/** The timers of several participants in firing order. At one instant, those of an earlier list come first. */
export function soonestFirst(...lists: (readonly Upcoming[])[]): Upcoming[] {
  return lists.flat().sort((a, b) => a.due - b.due);
}

const MOST_CHANGES_REPORTED = 100;
export const MOST_UPCOMING_TOLD = 20;

/** Collects what happens to the timers of a document or a server between two reports. */
export class TimerLog<Timer> {
  private changes: TimerChange[] = [];
  private omittedChanges = 0;

  constructor(private readonly summarize: (timer: Timer) => TimerSummary) {}

  get hasChanges(): boolean {
    return this.changes.length > 0;
  }

  note(change: TimerChange['change'], timer: Timer, at: number): void {
    if (this.changes.length < MOST_CHANGES_REPORTED) this.changes.push({ change, at, timer: this.summarize(timer) });
    else this.omittedChanges++;
  }

  report(upcoming: readonly Timer[]): TimerReport {
    const { changes, omittedChanges } = this;
    [this.changes, this.omittedChanges] = [[], 0];
    return { upcoming: upcoming.map(this.summarize), changes, omittedChanges };
  }
}
