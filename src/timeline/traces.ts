import { native } from '../time/natives';
import { isThenable } from '../time/thenable';
import type { Time } from '../time/time';
import { nextSequence, type Occurrence, occurrenceNow } from './occurrence';

/** How and when something ran or settled. */
export interface Ending extends Occurrence {
  readonly state: 'resolved' | 'rejected';
  readonly value: unknown;
  /** The promise had settled before it was traced, so it really ended at some point before its `sequence`. */
  readonly unseen: boolean;
}

const traces = new WeakMap<object, Trace>();

/** What is known of one promise, function call, probe or mark. */
export class Trace {
  name: string | undefined;
  ending: Ending | undefined;
  /** Node's real monotonic time at `start`. */
  readonly realStart = native.now();
  private whenEnded: Promise<void> | undefined;
  private onEnd: (() => void) | undefined;

  constructor(
    readonly time: Time,
    /** When it began, if that was observed. */
    readonly start: number | undefined,
  ) {}

  get ended(): Promise<void> {
    return this.ending ? Promise.resolve() : (this.whenEnded ??= new Promise((resolve) => (this.onEnd = resolve)));
  }

  /** Only the first call counts. */
  end(state: Ending['state'], value: unknown, sequence = nextSequence(), unseen = false): void {
    this.ending ??= { ...occurrenceNow(this.time, sequence), state, value, unseen };
    this.onEnd?.();
  }

  /** Ends when `result`, which has just been created, settles. Ends at once if `result` is not a promise. */
  follow(result: unknown): this {
    if (isThenable(result)) this.listen(result, (state, value) => this.end(state, value));
    else this.end('resolved', result);
    return this;
  }

  /** Ends when `promise` settles. A promise that has already settled gets the sequence number of this call. */
  join(promise: PromiseLike<unknown>, ifSettled: 'counts as now' | 'is unseen'): this {
    let asked: number | undefined = nextSequence();
    this.listen(promise, (state, value) => this.end(state, value, asked, !!asked && ifSettled === 'is unseen'));
    // A promise that has already settled calls back before this job runs.
    void Promise.resolve().then(() => (asked = undefined));
    return this;
  }

  private listen(promise: PromiseLike<unknown>, onEnd: (state: Ending['state'], value: unknown) => void): void {
    try {
      promise.then(
        (value) => onEnd('resolved', value),
        (error: unknown) => onEnd('rejected', error),
      );
    } catch (error) {
      onEnd('rejected', error);
    }
  }
}

export const traceOf = (subject: unknown): Trace | undefined => traces.get(subject as object);

export function setTrace(subject: object, trace: Trace): Trace {
  traces.set(subject, trace);
  return trace;
}

/** Returns the trace of a promise, and starts one if the promise has none. */
export function tracePromise(promise: PromiseLike<unknown>, time: Time): Trace {
  return traceOf(promise) ?? setTrace(promise, new Trace(time, undefined)).join(promise, 'is unseen');
}

/** Calls `start`, and traces the promise that it returns from just before the call. */
export function traceFromStart<T>(time: Time, start: () => Promise<T>): Promise<T> {
  const trace = new Trace(time, time.now());
  const promise = start();
  setTrace(promise, trace.follow(promise));
  return promise;
}

/** Calls a function, and traces it from the call until its result settles. Never throws. */
export function traceCall(call: () => unknown, time: Time): { trace: Trace; result: unknown } {
  const trace = new Trace(time, time.now());
  try {
    const result = call();
    return { trace: trace.follow(result), result };
  } catch (error) {
    trace.end('rejected', error);
    return { trace, result: undefined };
  }
}
