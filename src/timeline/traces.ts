import { isThenable } from '../clock/thenable';
import type { Time } from '../clock/time';

/** How and when something ran or settled. */
export interface Ending {
  readonly state: 'resolved' | 'rejected';
  readonly value: unknown;
  readonly at: number;
  /** Its place among all endings. If it is `unseen`, its place is somewhere before this. */
  readonly sequence: number;
  /** It had settled before anything watched it. */
  readonly unseen: boolean;
}

let lastSequence = 0;
const traces = new WeakMap<object, Trace>();

/** What is known of one promise, function call, probe or mark. */
export class Trace {
  name: string | undefined;
  ending: Ending | undefined;
  private waiting: { promise: Promise<void>; resolve: () => void } | undefined;

  constructor(
    readonly time: Time,
    /** When it began, if that was seen. */
    readonly start: number | undefined,
  ) {}

  /** Resolves once there is an ending. */
  get ended(): Promise<void> {
    if (this.ending) return Promise.resolve();
    if (!this.waiting) {
      let resolve!: () => void;
      this.waiting = { promise: new Promise((done) => (resolve = done)), resolve };
    }
    return this.waiting.promise;
  }

  /** Only the first ending counts. */
  end(state: Ending['state'], value: unknown, unseenBefore?: number): void {
    const sequence = unseenBefore ?? nextSequence();
    this.ending ??= { state, value, at: this.time.now(), sequence, unseen: unseenBefore !== undefined };
    this.waiting?.resolve();
  }

  /** Ends when `result` settles, or at once if it is no promise. `unseenBefore` says if it had settled already. */
  follow(result: unknown, unseenBefore?: () => number | undefined): this {
    const endAs = (state: Ending['state']) => (value: unknown) => this.end(state, value, unseenBefore?.());
    try {
      if (isThenable(result)) result.then(endAs('resolved'), endAs('rejected'));
      else this.end('resolved', result);
    } catch (error) {
      this.end('rejected', error);
    }
    return this;
  }
}

export function nextSequence(): number {
  return ++lastSequence;
}

export function traceOf(subject: unknown): Trace | undefined {
  return traces.get(subject as object);
}

export function setTrace(subject: object, trace: Trace): Trace {
  traces.set(subject, trace);
  return trace;
}

/** The trace of a promise. If nothing has watched the promise so far, it is watched from now on. */
export function tracePromise(promise: PromiseLike<unknown>, time: Time): Trace {
  const known = traceOf(promise);
  if (known) return known;
  // A promise that has settled calls back before the job that is queued just after.
  let unseenBefore: number | undefined = nextSequence();
  const trace = setTrace(promise, new Trace(time, undefined)).follow(promise, () => unseenBefore);
  void Promise.resolve().then(() => (unseenBefore = undefined));
  return trace;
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
