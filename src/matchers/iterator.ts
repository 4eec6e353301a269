import { currentSession } from '../session';
import { formatDuration } from '../time/duration';
import { show } from '../time/show';
import { type EntryLog, logOf } from '../timeline/entry-log';
import { absenceOf, type Bounds } from './absence';
import { wrongSubject } from './misuse';
import { meterWork } from './real-work';
import { askNext, iteratorOf, putBack } from './recorded';
import { describeOutcome, type SubjectOutcome, watch } from './subject';
import { waitForEntries } from './watch-entries';

interface NextValue extends SubjectOutcome {
  /** A value was yielded, in time or not. */
  readonly yielded: boolean;
  /** How a message shows the value, if not in the usual way. */
  readonly text?: string | undefined;
}

/** For each log, how many entries `toYield`, `toYieldWithin` and `toYieldEvery` have consumed. */
const taken = new WeakMap<EntryLog, number>();

interface NextValueWait extends Bounds {
  /** For a recording: `max` counts from the previous entry, and not from now. */
  readonly isFromLast?: boolean;
}

/** Takes a recording's next entry. The entry is timed by its own date, and not by when Node received it. */
async function nextEntry(log: EntryLog, bounds: NextValueWait): Promise<NextValue> {
  const { max = Infinity, isFromLast } = bounds;
  const { time } = log;
  const index = taken.get(log) ?? 0;
  const start = isFromLast ? log.entries[index - 1]!.at : time.now();
  const slack = max === Infinity ? 0 : currentSession().slackOn(time);
  const readWork = meterWork(time);
  const wait = { deadline: start + max + slack, absence: absenceOf(bounds, start) };
  const waited = await waitForEntries([log], index + 1, wait, wait.absence?.at === wait.deadline);
  const reasons = await log.collect();
  const entry = log.entries[index];
  const limit = Math.max(max + slack, time.between(start, waited.openUntil ?? start));
  const elapsed = entry ? Math.max(0, time.between(start, entry.at)) : limit;
  const inTime = !!entry && elapsed <= limit;
  if (inTime) taken.set(log, index + 1);
  else if (reasons.length > 0) throw new Error(`"${log.name}" may have missed an entry: ${reasons.join('; ')}.`);
  const measures = { time, start, elapsed, limit, slack, unfinished: waited.unfinished };
  const state = entry ? 'resolved' : 'pending';
  const next = { yielded: !!entry, value: entry?.value, text: entry && log.options.describe(entry.value) };
  return { ...measures, ...readWork(elapsed, max, entry?.realTo), ...next, state, inTime };
}

/** Asks an iterator or a recording for its next value, and waits up to `wait.max` for it. */
export async function nextOf(source: unknown, matcher: string, wait: NextValueWait): Promise<NextValue> {
  const log = logOf(source);
  if (log) return await nextEntry(log, wait);
  const iterator = iteratorOf(source, matcher);
  let asked: unknown;
  const ask = (): unknown => (asked = askNext(iterator));
  const outcome = await watch(ask, matcher).until(wait);
  if (!outcome.inTime && asked !== undefined) putBack(iterator, asked);
  if (outcome.state !== 'resolved') return { ...outcome, yielded: false };
  if (typeof outcome.value !== 'object' || outcome.value === null)
    throw wrongSubject(matcher, 'an iterator whose next() returns { value, done }', outcome.value);
  const { done, value } = outcome.value as { done?: boolean; value?: unknown };
  return { ...outcome, yielded: !done, value };
}

export function describeNext(next: NextValue): string {
  const after = `after ${formatDuration(next.elapsed)}`;
  if (next.state === 'pending') return `no value ${after}`;
  if (next.state === 'rejected') return describeOutcome(next);
  return next.yielded ? `yielded ${next.text || show(next.value)} ${after}` : `ended ${after}, with no value`;
}
