// This runs in pages too.
import type { TimerChange, TimerReport, TimerSummary } from './timer-events';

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
