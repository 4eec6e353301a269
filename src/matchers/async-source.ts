import { wrongSubject } from './misuse';

export type AsyncSource = AsyncIterator<unknown, unknown, never> | AsyncIterable<unknown>;

type Iterator = AsyncIterator<unknown>;

/** An iterable may return a new iterator each time, but each assertion must continue where the previous one stopped. */
const iterators = new WeakMap<object, Iterator>();
const missedSteps = new WeakMap<Iterator, unknown[]>();

export function isAsyncSource(source: unknown): source is AsyncSource {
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
