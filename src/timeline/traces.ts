import { native } from '../time/natives';
import { isThenable } from '../time/thenable';
import type { Time } from '../time/time';
import { nextSequence, type Occurrence, occurrenceNow } from './occurrence';

/** How and when something ran or settled. */
export interface Ending extends Occurrence {
  readonly state: 'resolved' | 'rejected';
  readonly value: unknown;
  /** It had settled before anything watched it, so its place is somewhere before its `sequence`. */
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
    /** When it began, if that was seen. */
    readonly start: number | undefined,
  ) {}

  /** Resolves once there is an ending. */
  get ended(): Promise<void> {
    return this.ending ? Promise.resolve() : (this.whenEnded ??= new Promise((resolve) => (this.onEnd = resolve)));
  }

  /** Only the first ending counts. */
  end(state: Ending['state'], value: unknown, sequence = nextSequence(), unseen = false): void {
    this.ending ??= { ...occurrenceNow(this.time, sequence), state, value, unseen };
    this.onEnd?.();
  }

  /** Ends when `result`, which has just been made, settles. If it is no promise, ends at once. */
  follow(result: unknown): this {
    if (isThenable(result)) this.listen(result, (state, value) => this.end(state, value));
    else this.end('resolved', result);
    return this;
  }

  /** Ends when `promise` settles. If it has already, it takes its place in the sequence as of this call. */
  join(promise: PromiseLike<unknown>, ifSettled: 'counts as now' | 'is unseen'): this {
    let asked: number | undefined = nextSequence();
    this.listen(promise, (state, value) => this.end(state, value, asked, !!asked && ifSettled === 'is unseen'));
    // A promise that has settled calls back before the job that is queued just after.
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

/** The trace of a promise. If nothing has watched the promise so far, it is watched from now on. */
export function tracePromise(promise: PromiseLike<unknown>, time: Time): Trace {
  return traceOf(promise) ?? setTrace(promise, new Trace(time, undefined)).join(promise, 'is unseen');
}

/** Calls `start`, and traces the promise that it gives from just before the call. */
export function traceFromStart<T>(time: Time, start: () => Promise<T>): Promise<T> {
  const trace = new Trace(time, time.now());
  const promise = start();
  setTrace(promise, trace.follow(promise));
  return promise;
}

/** Calls a function, and traces it from the call to the settling of what it gives. It never throws. */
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
