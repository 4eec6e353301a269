// This runs in pages too.
import type { TimerChange, TimerReport, TimerSummary } from './timer-events';

const MOST_CHANGES_TOLD = 100;
export const MOST_UPCOMING_TOLD = 20;

/** Collects what happens to the timers of a document or a server between two reports. */
export class TimerLog<Timer> {
  private changes: TimerChange[] = [];
  private untoldChanges = 0;

  constructor(private readonly summarize: (timer: Timer) => TimerSummary) {}

  get hasChanges(): boolean {
    return this.changes.length > 0;
  }

  note(change: TimerChange['change'], timer: Timer, at: number): void {
    if (this.changes.length < MOST_CHANGES_TOLD) this.changes.push({ change, at, timer: this.summarize(timer) });
    else this.untoldChanges++;
  }

  report(upcoming: readonly Timer[]): TimerReport {
    const { changes, untoldChanges } = this;
    [this.changes, this.untoldChanges] = [[], 0];
    return { upcoming: upcoming.map(this.summarize), changes, untoldChanges };
  }
}
