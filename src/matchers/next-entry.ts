import { currentSession } from '../session';
import type { EntryLog } from '../timeline/entry-log';
import type { RestsOnAbsence } from './absence';
import { meterWork } from './real-work';
import type { Outcome } from './subject';
import { waitForEntries } from './watch-entries';

/** What became of one `next()`. */
export interface NextValue {
  readonly outcome: Outcome;
  /** It gave a value, in time or not. */
  readonly yielded: boolean;
  readonly value: unknown;
  /** How a message shows the value, if not in the usual way. */
  readonly text?: string | undefined;
}

/** For each log, how many of its entries the matchers for iterators have taken. */
const taken = new WeakMap<EntryLog, number>();

export interface NextValueWait {
  readonly max: number;
  readonly absence?: RestsOnAbsence;
  /** For a recording: `max` counts from the previous entry, and not from now. */
  readonly isFromLast?: boolean;
}

/** Takes a recording's next entry. The entry is timed by its own date, and not by when Node received it. */
export async function nextEntry(log: EntryLog, { max, absence, isFromLast }: NextValueWait): Promise<NextValue> {
  const { time } = log;
  const index = taken.get(log) ?? 0;
  const start = isFromLast ? log.entries[index - 1]!.at : time.now();
  const slack = max === Infinity ? 0 : currentSession().slackOn(time);
  const work = meterWork(time);
  const wait = { deadline: start + max + slack, absence: absence?.(start) };
  const waited = await waitForEntries([log], index + 1, wait, wait.absence?.at === wait.deadline);
  const doubts = await log.collect();
  const entry = log.entries[index];
  const limit = Math.max(max + slack, time.between(start, waited.openUntil ?? start));
  const elapsed = entry ? Math.max(0, time.between(start, entry.at)) : limit;
  const inTime = !!entry && elapsed <= limit;
  if (inTime) taken.set(log, index + 1);
  else if (doubts.length > 0) throw new Error(`"${log.name}" may have missed an entry: ${doubts.join('; ')}.`);
  const measures = { time, start, elapsed, limit, slack, unfinished: waited.unfinished };

  const state = entry ? 'resolved' : 'pending';
  const outcome = { ...measures, ...work.read(elapsed, max, entry?.realTo), state, value: undefined, inTime } as const;
  return { outcome, yielded: !!entry, value: entry?.value, text: entry && log.options.describe(entry.value) };
}
