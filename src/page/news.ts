import type { TimerFacts, Upcoming } from '../clock/timer-events';
import type { VirtualTime } from '../clock/virtual-time';
import type { RunReport, TimerSummary } from './agent/types';

const MOST_REMEMBERED = 1000;

function factsOf({ kind, delay, location }: TimerSummary): TimerFacts {
  return { kind, delay, site: { location } };
}

/** The pending timers in a document's report. */
export function upcomingIn({ upcoming }: RunReport): Upcoming[] {
  return upcoming.map((timer) => ({ side: 'page', timer: factsOf(timer), due: timer.due }));
}

/** Passes on what documents report of their timers: changes to the record, and errors to the test. */
export class News {
  private readonly timers = new Map<string, TimerFacts>();

  constructor(private readonly time: VirtualTime) {}

  pass({ documentId, changes, untoldChanges, errors }: RunReport): void {
    const { listener, driver } = this.time;
    if (this.timers.size > MOST_REMEMBERED) this.timers.clear();
    for (const { change, at, timer } of changes) {
      const key = `${documentId}/${timer.id}`;
      if (!this.timers.has(key)) this.timers.set(key, factsOf(timer));
      listener.onTimer(change, 'page', this.timers.get(key)!, at);
    }
    if (untoldChanges > 0) listener.onUntold(untoldChanges);
    for (const { name, message, stack } of errors) {
      const frames = stack.split('\n').filter((line) => /^\s+at .*(https?|file):/.test(line));
      const told = [`${name}: ${message}`, ...frames, '    at a timer in the page'].join('\n');
      driver.report(Object.assign(new Error(message), { name, stack: told }));
    }
  }
}
