import { currentSession } from '../session';
import { describeValue } from '../timeline/describe';
import { EntryLog, logOf } from '../timeline/entry-log';
import type { Mark } from '../timeline/timeline';
import { wrongSubject } from './misuse';

type Iterator = AsyncIterator<unknown>;
type AsyncSource = AsyncIterator<unknown, unknown, never> | AsyncIterable<unknown>;

/** A recording, a probe, a mark, or an async iterable, which is then recorded from the assertion on. */
export type Recorded = AsyncSource | ((...args: never[]) => unknown) | Mark;

/** The entries of a subject, for one assertion. */
export interface Opened {
  readonly log: EntryLog;
  /** Starts to read at most `most` values, if the subject is an iterator. */
  start?(most: number): void;
  stop?(): void;
}

/** An iterable may return a new iterator each time, but each assertion must continue where the previous one stopped. */
const iterators = new WeakMap<object, Iterator>();
const missedSteps = new WeakMap<Iterator, unknown[]>();

function isAsyncSource(source: unknown): boolean {
  const candidate = Object(source) as Partial<Iterator & AsyncIterable<unknown>>;
  return Symbol.asyncIterator in candidate || (typeof candidate.next === 'function' && !(Symbol.iterator in candidate));
}

export function iteratorOf(source: unknown, matcher: string): Iterator {
  const candidate = Object(source) as Partial<Iterator & AsyncIterable<unknown>>;
  const makeIterator = candidate[Symbol.asyncIterator];
  if (typeof candidate.next === 'function' && (makeIterator || !(Symbol.iterator in candidate))) {
    return candidate as Iterator;
  }
  if (typeof makeIterator !== 'function') {
    const remedy = typeof source === 'function' ? 'If this is a generator function, call it.' : '';
    throw wrongSubject(matcher, 'an async iterator or iterable', source, remedy);
  }
  if (!iterators.has(candidate)) iterators.set(candidate, makeIterator.call(candidate));
  return iterators.get(candidate)!;
}

/** A call of `next()` cannot be undone, so its result is saved for the next caller: a matcher, a loop or the test. */
export function putBack(iterator: Iterator, step: unknown): void {
  const known = missedSteps.get(iterator);
  if (known) return void known.unshift(step);
  const missed = [step];
  missedSteps.set(iterator, missed);
  const realNext = iterator.next.bind(iterator);
  const next = (...args: [] | [unknown]): unknown => (missed.length > 0 ? missed.shift() : realNext(...args));
  const { enumerable = false } = Object.getOwnPropertyDescriptor(iterator, 'next') ?? {};
  Reflect.defineProperty(iterator, 'next', { value: next, enumerable, writable: true, configurable: true });
}

/** Calls `next()`, unless a result that was put back is waiting. */
export function askNext(iterator: Iterator): unknown {
  return missedSteps.get(iterator)?.shift() ?? iterator.next();
}

function recordIterator(iterator: Iterator): Opened {
  const session = currentSession();
  const log = new EntryLog({ name: 'the iterator', time: () => session.time, describe: describeValue });
  let asked: unknown;
  let isStopped = false;
  async function take(most: number): Promise<void> {
    while (log.length < most && !log.error) {
      const { done, value } = (await (asked = askNext(iterator))) as { done?: boolean; value: unknown };
      if (isStopped) return;
      asked = undefined;
      if (done) return;
      log.add(value);
    }
  }
  return {
    log,
    start: (most) =>
      void take(most).catch((error: unknown) => isStopped || ((asked = undefined), log.fail(error as Error))),
    stop() {
      isStopped = true;
      if (asked) putBack(iterator, asked);
    },
  };
}

/** Validates a subject and returns its entries. An iterator is not read until `start` is called. */
export function open(subject: unknown, matcher: string, alsoTakes = ''): Opened {
  const log = logOf(subject);
  if (log) return { log };
  if (isAsyncSource(subject)) return recordIterator(iteratorOf(subject, matcher));
  const remedy =
    subject instanceof Promise
      ? 'Await the method of timeline that starts the recording.'
      : 'Start one with timeline.requests(), timeline.texts(), timeline.probe() or similar.';
  throw wrongSubject(matcher, `${alsoTakes}a recording, a probe or an async iterable`, subject, remedy);
}
