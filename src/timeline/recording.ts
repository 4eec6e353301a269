import { snap } from '../time/duration';
import { type EntryLog, setLog } from './entry-log';

/** A list of what has happened, which grows until the test ends. Iterating it yields its values, from the first. */
export interface Recording<T> extends AsyncIterable<T> {
  /** All so far, once its page has reported. `at` is in milliseconds since the test's start. */
  entries(): Promise<{ value: T; at: number }[]>;
}

async function* valuesOf<T>(log: EntryLog<T>): AsyncGenerator<T> {
  for (let index = 0; ; index++) {
    while (index >= log.length) {
      if (log.error) throw log.error;
      await new Promise<void>((resolve) => {
        const stop = log.onChange(() => (stop(), resolve()));
      });
    }
    yield log.entries[index]!.value;
  }
}

/** Makes `subject` the recording of a log. `onIncomplete` gets the reasons why `entries()` may have missed some. */
export function asRecording<T, Subject extends object>(
  subject: Subject,
  log: EntryLog<T>,
  onIncomplete?: (reasons: string[]) => void,
): Subject & Recording<T> {
  const entries: Recording<T>['entries'] = async () => {
    const reasons = await log.collect();
    if (reasons.length > 0) onIncomplete?.(reasons);
    return log.entries.map(({ value, at }) => ({ value, at: snap(at) }));
  };
  setLog(subject, log);
  return Object.defineProperties(subject, {
    entries: { value: entries, writable: true, configurable: true },
    [Symbol.asyncIterator]: { value: () => valuesOf(log), writable: true, configurable: true },
  }) as Subject & Recording<T>;
}
