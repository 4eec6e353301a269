import { formatDuration } from '../time/duration';
import { show } from '../time/show';
import { logOf } from '../timeline/entry-log';
import { askNext, iteratorOf, putBack } from './async-source';
import { wrongSubject } from './misuse';
import { nextEntry, type NextValue, type NextValueWait } from './next-entry';
import { describeOutcome, watch } from './subject';

/** Asks for the next value, and waits up to `max` for it. */
export async function nextOf(source: unknown, matcher: string, wait: NextValueWait): Promise<NextValue> {
  const log = logOf(source);
  if (log) return await nextEntry(log, wait);
  const iterator = iteratorOf(source, matcher);
  let asked: unknown;
  const ask = (): unknown => (asked = askNext(iterator));
  const outcome = await watch(ask, matcher).until(wait.max, wait.absence);
  if (!outcome.inTime && asked !== undefined) putBack(iterator, asked);
  if (outcome.state !== 'resolved') return { outcome, yielded: false, value: undefined };
  if (typeof outcome.value !== 'object' || outcome.value === null)
    throw wrongSubject(matcher, 'an iterator whose next() returns { value, done }', outcome.value);
  const { done, value } = outcome.value as { done?: boolean; value?: unknown };
  return { outcome, yielded: !done, value };
}

export function describeNext({ outcome, yielded, value, text }: NextValue): string {
  const after = `after ${formatDuration(outcome.elapsed)}`;
  if (outcome.state === 'pending') return `no value ${after}`;
  if (outcome.state === 'rejected') return describeOutcome(outcome);
  return yielded ? `yielded ${text || show(value)} ${after}` : `ended ${after}, with no value`;
}
