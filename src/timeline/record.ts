import type { Side, TimerChange, TimerFacts, TimerListener } from '../time/timer-events';
import { BoundedList } from './bounded-list';
import { RequestLog } from './request-log';

export interface LoggedEntry {
  readonly at: number;
  /** Orders what happened at one instant. */
  readonly order: number;
}

export interface NamedEvent extends LoggedEntry {
  readonly name: string;
  readonly what: 'called' | 'marked' | 'started' | 'resolved' | 'rejected';
  /** The same for the start and the end of a tracked promise. */
  readonly span?: object;
  readonly duration?: number;
}

/** An entry of a recording. Its date may still be corrected, and its text is made only if it is shown. */
export interface RecordedEntry {
  readonly entry: { readonly at: number };
  readonly order: number;
  readonly name: string;
  readonly describe: () => string;
}

export interface TimerEvent extends LoggedEntry {
  readonly change: TimerChange['change'];
  readonly side: Side;
  readonly timer: TimerFacts;
  /** An interval that fires repeatedly, with no other event in between, is recorded once with a count. */
  times: number;
  lastAt: number;
}

/** A Playwright call that acts or waits, or the jumps between two such calls. */
export interface Step extends LoggedEntry {
  readonly kind: 'step' | 'jump';
  /** A function, because most titles are never shown. */
  readonly title: () => string;
}

/** An assertion that failed. `at` is the time of the failure. */
export interface FailedBound extends LoggedEntry {
  readonly start: number;
  readonly expected: string;
  readonly received: string;
}

/** What happened in a test, for its picture. Its memory is bounded however much happens. */
export class TestRecord implements TimerListener {
  readonly events = new BoundedList<NamedEvent>(200);
  readonly entries = new BoundedList<RecordedEntry>(100);
  readonly timers = new BoundedList<TimerEvent>(100);
  readonly steps = new BoundedList<Step>(25);
  readonly bounds = new BoundedList<FailedBound>(3);
  readonly requests = new RequestLog(() => ++this.order);
  readonly addEvent = this.numberedAdd(this.events);
  readonly addEntry = this.numberedAdd(this.entries);
  readonly addStep = this.numberedAdd(this.steps);
  readonly addBound = this.numberedAdd(this.bounds);
  omittedChanges = 0;
  private order = 0;
  private lastTimerEvent: TimerEvent | undefined;

  onTimer(change: TimerEvent['change'], side: Side, timer: TimerFacts, at: number): void {
    const last = this.lastTimerEvent;
    if (last?.timer === timer && last.change === change && last.order === this.order) {
      last.times++;
      last.lastAt = at;
      return;
    }
    this.lastTimerEvent = { change, side, timer, at, lastAt: at, times: 1, order: ++this.order };
    this.timers.add(this.lastTimerEvent);
  }

  onOmitted(changes: number): void {
    this.omittedChanges += changes;
  }

  private numberedAdd<T>(list: BoundedList<T>): (item: Omit<T, 'order'>) => void {
    return (item) => list.add({ ...item, order: ++this.order } as T);
  }
}
