import { count } from '../time/show';
import type { Observer, Time } from '../time/time';
import { type Occurrence, occurrenceNow } from './occurrence';

/** A recording keeps each value, so one that never stops growing would use up the worker's memory. */
export const MOST_ENTRIES = 2_000_000;

/** One entry of a recording. A request may get a more exact date later. */
export type LogEntry<T = unknown> = Occurrence & { readonly value: T };

/** What fills a log from a page. */
export interface LogSource {
  /** Waits until the page has reported everything so far. Returns the reasons why an entry could have been missed. */
  collect(): Promise<string[]>;
  /** Makes the clock stop at each change of the page. */
  readonly observer?: Observer | undefined;
}

export interface LogOptions<T> {
  readonly name: string;
  /** The clock of the place where the entries happen. It changes when a fake clock starts. */
  readonly time: () => Time;
  /** One line for a message, or '' if the value is not worth showing. */
  readonly describe: (value: T) => string;
  /** Further lines for the message of an assertion that has found too few entries. */
  readonly hints?: () => string[];
  readonly onEntry?: (entry: LogEntry<T>) => void;
}

const inOrder = (a: Occurrence, b: Occurrence): number => a.at - b.at || a.sequence - b.sequence;

/** The entries behind a recording, a probe, or an iterable that a matcher is recording. */
export class EntryLog<T = unknown> {
  source: LogSource | undefined;
  /** Why the log has stopped. Whatever reads the log throws this. */
  error: Error | undefined;
  private readonly list: LogEntry<T>[] = [];
  private isSorted = true;
  private readonly listeners = new Set<() => void>();

  constructor(readonly options: LogOptions<T>) {}

  get name(): string {
    return this.options.name;
  }

  get time(): Time {
    return this.options.time();
  }

  get length(): number {
    return this.list.length;
  }

  /** Sorted by time. */
  get entries(): readonly LogEntry<T>[] {
    if (!this.isSorted) this.list.sort(inOrder);
    this.isSorted = true;
    return this.list;
  }

  add(value: T, when: Occurrence = occurrenceNow(this.time)): LogEntry<T> | undefined {
    if (this.list.length >= MOST_ENTRIES) {
      const amount = count(MOST_ENTRIES, 'time');
      this.fail(new RangeError(`"${this.name}" has run more than ${amount}, and is no longer recorded. Record less.`));
    }
    if (this.error) return undefined;
    const { time, at, sequence, realFrom, realTo, context, document } = when;
    const entry = { value, time, at, sequence, realFrom, realTo, context, document };
    this.isSorted &&= this.list.length === 0 || inOrder(this.list.at(-1)!, entry) <= 0;
    this.list.push(entry);
    this.options.onEntry?.(entry);
    this.notify();
    return entry;
  }

  redate(entry: LogEntry<T>, when: Occurrence): void {
    Object.assign(entry, when);
    const [before, last] = [this.list.at(-2), this.list.at(-1)];
    this.isSorted &&= entry === last && (!before || inOrder(before, entry) <= 0);
  }

  fail(error: Error): void {
    this.error ??= error;
    this.notify();
  }

  /** Calls `listener` after each entry, and when the log fails. Returns a function that removes the listener. */
  onChange(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** Waits until everything so far is in the log. Returns the reasons why an entry could have been missed. */
  async collect(): Promise<string[]> {
    const reasons = (await this.source?.collect()) ?? [];
    if (this.error) throw this.error;
    const hasOtherClock = this.list.length > 0 && this.list[0]!.time !== this.time;
    return hasOtherClock ? [...reasons, `"${this.name}" began before the fake clock did`] : reasons;
  }

  private notify(): void {
    for (const listener of this.listeners) listener();
  }
}

const logs = new WeakMap<object, EntryLog>();

/** The log behind a recording, a probe or a mark. */
export const logOf = (subject: unknown): EntryLog | undefined => logs.get(subject as object);

export const setLog = <T>(subject: object, log: EntryLog<T>): void => void logs.set(subject, log as EntryLog);
