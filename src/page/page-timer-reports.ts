import type { VirtualTime } from '../clock/virtual-time';
import type { TimerFacts, Upcoming } from '../time/timer-events';
import type { RunReport, TimerReport, TimerSummary } from './agent/protocol';

const MOST_REMEMBERED = 1000;

/** Passes on what documents report of their timers: changes to the record, and errors to the test. */
export class PageTimerReports {
  private readonly timers = new Map<string, TimerFacts>();

  constructor(private readonly time: VirtualTime) {}

  upcomingIn({ upcoming }: TimerReport): Upcoming[] {
    return upcoming.map((timer) => ({ side: 'page', timer: this.factsOf(timer), due: timer.due }));
  }

  passChanges({ changes, untoldChanges }: TimerReport): void {
    const { listener } = this.time;
    if (this.timers.size > MOST_REMEMBERED) this.timers.clear();
    for (const { change, at, timer } of changes) listener.onTimer(change, 'page', this.factsOf(timer), at);
    if (untoldChanges > 0) listener.onUntold(untoldChanges);
  }

  passErrors({ errors }: RunReport): void {
    for (const { name, message, stack } of errors) {
      const frames = stack.split('\n').filter((line) => /^\s+at .*(https?|file):/.test(line));
      const told = [`${name}: ${message}`, ...frames, '    at a timer in the page'].join('\n');
      this.time.driver.report(Object.assign(new Error(message), { name, stack: told }));
    }
  }

  /** The record knows a timer by its object. */
  private factsOf({ key, kind, delay, location }: TimerSummary): TimerFacts {
    if (!this.timers.has(key)) this.timers.set(key, { kind, delay, site: { location } });
    return this.timers.get(key)!;
  }
}
