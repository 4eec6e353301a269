import { currentSession } from '../session';
import { describeValue } from '../timeline/describe';
import { EntryLog, logOf } from '../timeline/entry-log';
import type { Mark } from '../timeline/timeline';
import { askNext, type AsyncSource, isAsyncSource, iteratorOf, putBack } from './async-source';
import { wrongSubject } from './misuse';

/** A recording, a probe, a mark, or an async iterable, which is then recorded from the assertion on. */
export type Recorded = AsyncSource | ((...args: never[]) => unknown) | Mark;

/** The entries of a subject, for one assertion. */
export interface Opened {
  readonly log: EntryLog;
  /** Starts to read at most `most` values, if the subject is an iterator. */
  start?(most: number): void;
  stop?(): void;
}

function recordIterator(iterator: AsyncIterator<unknown>): Opened {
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
