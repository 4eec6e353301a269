import { snap } from '../time/duration';
import { show } from '../time/show';
import { isThenable } from '../time/thenable';
import type { Time } from '../time/time';
import type { TestRecord } from './record';
import { brief, describeValue } from './describe';
import { EntryLog, setLog } from './entry-log';
import { type Occurrence, occurrenceNow } from './occurrence';
import { asRecording } from './recording';
import { setTrace, Trace, traceCall, traceOf } from './traces';

/** A moment recorded by `timeline.mark`. `toRunBefore` and `toRunInOrder` take it. */
export interface Mark {
  /** The name that it was given. */
  readonly name: string;
  /** Milliseconds since the test's start. */
  readonly at: number;
}

/** Something that ran or settled. */
export interface TimelineEntry {
  /** The name that it was given. */
  name: string;
  /** When it ran or settled, in milliseconds since the test's start. */
  at: number;
  /** For a tracked promise: milliseconds from its start to its settling. */
  duration?: number;
}

/** The methods of `timeline` that record the test's own events. */
export interface NamedEvents {
  /** Makes a function that records its calls. Hand it to `process.nextTick`, an emitter or any callback API. */
  probe(name: string): (...args: unknown[]) => void;
  /** Makes a function that records its calls, and passes them on to `fn`. */
  probe<This, Args extends unknown[], Result>(
    name: string,
    fn: (this: This, ...args: Args) => Result,
  ): (this: This, ...args: Args) => Result;
  /** Records now. */
  mark(name: string): Mark;
  /** Records the start and the end of a promise, or of a function that it calls, and returns the promise. */
  track<T>(name: string, work: PromiseLike<T> | (() => T | PromiseLike<T>)): Promise<T>;
  /** All that has run or settled, in order. */
  entries(): TimelineEntry[];
}

function checkName(name: unknown, method: string): void {
  if (typeof name === 'string') return;
  throw new TypeError(`timeline.${method}() takes a name first, but got ${show(name)}. Give a string.`);
}

/** Returns a native promise for `work`, and its trace. A thenable's `then` is called only once. */
function startTracking(work: unknown, time: Time): { promise: Promise<unknown>; trace: Trace } {
  if (isThenable(work)) {
    const promise = Promise.resolve(work);
    const known = traceOf(promise);
    if (known?.start !== undefined) return { promise, trace: known };
    const trace = new Trace(time, time.now());
    if (known?.ending && !known.ending.unseen) trace.ending = known.ending;
    return { promise, trace: trace.join(promise, 'counts as now') };
  }
  const { trace, result } = traceCall(() => {
    const given = (work as () => unknown)();
    return isThenable(given) ? Promise.resolve(given) : given;
  }, time);
  const threw = trace.ending?.state === 'rejected';
  const promise = threw ? Promise.reject(trace.ending?.value) : Promise.resolve(result);
  promise.catch(() => {});
  return { promise, trace };
}

/** `currentTime` may change once, when the test's fake clock starts. */
export function createNamedEvents(currentTime: () => Time, record: TestRecord): NamedEvents {
  const instants: (TimelineEntry & { sequence: number })[] = [];
  const tracked: { name: string; trace: Trace }[] = [];

  const durationOf = ({ time, start, ending }: Trace): number => Math.max(0, time.between(start!, ending!.at));

  function recordNow(name: string, what: 'called' | 'marked'): Occurrence {
    const when = occurrenceNow(currentTime());
    instants.push({ name, at: when.at, sequence: when.sequence });
    record.addEvent({ name, what, at: when.at });
    return when;
  }

  const newLog = (name: string): EntryLog =>
    new EntryLog({ name: brief(name), time: currentTime, describe: describeValue });
  const namedTrace = (subject: object, name: string): Trace =>
    Object.assign(setTrace(subject, new Trace(currentTime(), undefined)), { name });

  return {
    probe(name: string, fn?: (...args: unknown[]) => unknown) {
      checkName(name, 'probe');
      if (fn !== undefined && typeof fn !== 'function')
        throw new TypeError(`timeline.probe() passes calls on to a function, but got ${show(fn)}. Give one, or none.`);
      function probe(this: unknown, ...args: unknown[]): unknown {
        log.add(args[0], recordNow(name, 'called'));
        trace.end('resolved', undefined);
        return fn?.apply(this, args);
      }
      const [trace, log] = [namedTrace(probe, name), newLog(name)];
      asRecording(probe, log);
      // Some callback APIs distinguish handlers by their number of parameters.
      return Object.defineProperty(probe, 'length', { value: fn?.length ?? 0 });
    },

    mark(name) {
      checkName(name, 'mark');
      const [when, log] = [recordNow(name, 'marked'), newLog(name)];
      const mark = Object.freeze({ name, at: when.at });
      log.add(undefined, when);
      setLog(mark, log);
      namedTrace(mark, name).end('resolved', undefined);
      return mark;
    },

    track<T>(name: string, work: unknown) {
      checkName(name, 'track');
      if (typeof work !== 'function' && !isThenable(work))
        throw new TypeError(`timeline.track() needs a promise, or a function to call, but got ${show(work)}.`);
      const span = {};
      record.addEvent({ name, what: 'started', span, at: traceOf(work)?.start ?? currentTime().now() });
      const { promise, trace } = startTracking(work, currentTime());
      setTrace(promise, Object.assign(trace, { name }));
      tracked.push({ name, trace });
      void trace.ended.then(() => {
        record.addEvent({ name, what: trace.ending!.state, span, at: trace.ending!.at, duration: durationOf(trace) });
      });
      return promise as Promise<T>;
    },

    entries() {
      const settled = tracked.flatMap(({ name, trace }) =>
        trace.ending ? { name, at: trace.ending.at, duration: durationOf(trace), sequence: trace.ending.sequence } : [],
      );
      return [...instants, ...settled]
        .sort((a, b) => a.sequence - b.sequence)
        .map(({ sequence: _, ...entry }) => ({ ...entry, at: snap(entry.at) }));
    },
  };
}
