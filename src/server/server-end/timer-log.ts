import type { Timeout } from '../../node/virtual-timeout';
import type { Side, TimerChange, TimerFacts, TimerListener, TimerReport, TimerSummary } from '../../time/timer-events';

const MOST_CHANGES_TOLD = 100;

function summarize(timeout: Timeout): TimerSummary {
  const { kind, delay, due, site } = timeout;
  return { key: String(timeout.asyncId()), kind, delay, due, location: site.location };
}

/** Collects what happens to a test's timers between two reports. */
export class TimerLog implements TimerListener {
  private changes: TimerChange[] = [];
  private untoldChanges = 0;

  onTimer(change: TimerChange['change'], _side: Side, timer: TimerFacts, at: number): void {
    if (this.changes.length < MOST_CHANGES_TOLD) this.changes.push({ change, at, timer: summarize(timer as Timeout) });
    else this.untoldChanges++;
  }

  onUntold(changes: number): void {
    this.untoldChanges += changes;
  }

  report(upcoming: readonly Timeout[]): TimerReport {
    const { changes, untoldChanges } = this;
    [this.changes, this.untoldChanges] = [[], 0];
    return { upcoming: upcoming.map(summarize), changes, untoldChanges };
  }
}
