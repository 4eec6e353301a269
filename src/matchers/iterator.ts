import { formatDuration } from '../time/duration';
import { show } from '../time/show';
import type { RestsOnAbsence } from './absence';
import { wrongSubject } from './misuse';
import { describeOutcome, type Outcome, watch } from './subject';

/** An async iterator or an async iterable. */
export type AsyncSource = AsyncIterator<unknown, unknown, never> | AsyncIterable<unknown>;

type Iterator = AsyncIterator<unknown>;

/** What became of one `next()`. */
export interface Step {
  readonly outcome: Outcome;
  /** It gave a value, in time or not. */
  readonly yielded: boolean;
  readonly value: unknown;
}

/** An iterable may give a new iterator each time, but assertions on it must go on where the last one stopped. */
const iterators = new WeakMap<object, Iterator>();
const missedSteps = new WeakMap<Iterator, unknown[]>();

function iteratorOf(source: unknown, matcher: string): Iterator {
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

/** A `next()` cannot be taken back, so its result goes to whoever asks next: a matcher, a loop or the test itself. */
function putBack(iterator: Iterator, step: unknown): void {
  const known = missedSteps.get(iterator);
  if (known) return void known.unshift(step);
  const missed = [step];
  missedSteps.set(iterator, missed);
  const realNext = iterator.next.bind(iterator);
  const next = (...args: [] | [unknown]): unknown => (missed.length > 0 ? missed.shift() : realNext(...args));
  const { enumerable = false } = Object.getOwnPropertyDescriptor(iterator, 'next') ?? {};
  Reflect.defineProperty(iterator, 'next', { value: next, enumerable, writable: true, configurable: true });
}

/** Asks for the next value, and waits up to `max` for it. */
export async function nextOf(source: unknown, max: number, matcher: string, absence?: RestsOnAbsence): Promise<Step> {
  const iterator = iteratorOf(source, matcher);
  let asked: unknown;
  const ask = (): unknown => (asked = missedSteps.get(iterator)?.shift() ?? iterator.next());
  const outcome = await watch(ask, matcher).until(max, absence);
  if (!outcome.inTime && asked !== undefined) putBack(iterator, asked);
  if (outcome.state !== 'resolved') return { outcome, yielded: false, value: undefined };
  if (typeof outcome.value !== 'object' || outcome.value === null) {
    throw wrongSubject(matcher, 'an iterator whose next() gives { value, done }', outcome.value);
  }
  const { done, value } = outcome.value as { done?: boolean; value?: unknown };
  return { outcome, yielded: !done, value };
}

export function describeStep({ outcome, yielded, value }: Step): string {
  const after = `after ${formatDuration(outcome.elapsed)}`;
  if (outcome.state === 'pending') return `no value ${after}`;
  if (outcome.state === 'rejected') return describeOutcome(outcome);
  return yielded ? `yielded ${show(value)} ${after}` : `ended ${after}, with no value`;
}
