// Pure functions that judge lists of entries. They read no clock, wait for nothing and change nothing.
import { formatDuration as format } from '../time/duration';
import { count } from '../time/show';
import type { Occurrence } from '../timeline/occurrence';

/** The part of an entry that is judged. Lists are sorted by `at`, and then by `sequence`. */
export type Point = Pick<Occurrence, 'at' | 'sequence' | 'realTo'>;

/** What an assertion has seen, and how far it has watched. */
export interface Watching {
  readonly entries: readonly Point[];
  /** The entries of the cause or the effect, for a matcher that takes one. */
  readonly others: readonly Point[];
  readonly start: number;
  /** Everything that happened up to this time is in the lists. */
  readonly seenUntil: number;
  /** No window may close before this time, because Playwright calls were still on their way to the page. */
  readonly openUntil: number;
  /** Added to each upper bound. */
  readonly slack: number;
  /** The duration between two times, as the clock compares it. */
  between(from: number, to: number): number;
}

/** Inclusive bounds, in milliseconds. */
export interface Range {
  readonly min: number;
  readonly max: number;
}

/** There is no result yet. Judge again at the time `until`, or once the lists have `orEntries` entries in total. */
export interface Waiting {
  readonly state: 'waiting';
  readonly until: number;
  readonly orEntries: number;
}

export interface Decided {
  /** `unknown` fails under `.not` too. */
  readonly state: 'passed' | 'failed' | 'unknown';
  readonly received: string;
  /** The index of the first entry that broke the rule. */
  readonly culprit?: number;
  /** The result holds even if entries were missed. */
  readonly isSure?: boolean;
  /** A gap that met its upper bound only because the clock was paused: in real time it was too long. */
  readonly realGap?: { readonly ms: number; readonly max: number } | undefined;
}

export type JudgeResult = Waiting | Decided;

type IndexTest = (index: number) => boolean;

const waiting = (until: number, orEntries: number): Waiting => ({ state: 'waiting', until, orEntries });
const passed = (received: string, more?: Partial<Decided>): Decided => ({ state: 'passed', received, ...more });
const failed = (received: string, more?: Partial<Decided>): Decided => ({ state: 'failed', received, ...more });
const empty = (name: string): Decided => ({
  state: 'unknown',
  received: `${name} is empty, which proves nothing, since it may be recording the wrong thing`,
});

export const countEntries = (amount: number): string =>
  `${amount.toLocaleString('en-US')} ${amount === 1 ? 'entry' : 'entries'}`;

export function describeRange({ min, max }: Range): string {
  if (min === max) return format(min);
  if (max === Infinity) return `${format(min)} or more`;
  return min === 0 ? `at most ${format(max)}` : `${format(min)} to ${format(max)}`;
}

const endOf = ({ start, openUntil }: Watching, within: number): number => Math.max(start + within, openUntil);
const isAfter = (a: Point, b: Point): boolean => a.at > b.at || (a.at === b.at && a.sequence > b.sequence);
const fits = (gap: number, { min, max }: Range, { slack }: Watching): boolean => min <= gap && gap <= max + slack;

/** How many entries are dated `time` or earlier. */
const countUntil = ({ entries }: Watching, time: number): number => entries.findLastIndex(({ at }) => at <= time) + 1;

function realGapOf(from: Point, to: Point, { max }: Range): Decided['realGap'] {
  const ms = to.realTo - from.realTo;
  return from.at === to.at && ms > max ? { ms, max } : undefined;
}

/** Returns `undefined` if there is an entry. Otherwise asks to wait for one, until `within` has passed. */
function untilFirst(watching: Watching, within: number): JudgeResult | undefined {
  if (watching.entries.length > 0) return undefined;
  const end = endOf(watching, within + watching.slack);
  return watching.seenUntil < end ? waiting(end, watching.others.length + 1) : empty('the recording');
}

/** Passes if there are exactly `times` entries when `within` has passed. */
export function judgeTimes(watching: Watching, times: number, within: number): JudgeResult {
  const end = endOf(watching, within);
  const amount = countUntil(watching, end);
  if (amount > times) return failed(`ran ${count(amount, 'time')}`, { culprit: times, isSure: true });
  if (watching.seenUntil < end) return waiting(end, Math.max(times, watching.entries.length) + 1);
  const latest = end + watching.slack;
  if (amount === times || countUntil(watching, latest) >= times) return passed(`ran ${count(times, 'time')}`);
  if (watching.seenUntil < latest) return waiting(latest, Math.max(times, watching.entries.length + 1));
  return failed(`ran ${count(amount, 'time')}`);
}

/** Passes if any `most + 1` entries in a row span at least `per`. */
export function judgeRate(watching: Watching, most: number, per: number, within: number): JudgeResult {
  const { entries } = watching;
  const end = endOf(watching, within);
  const amount = countUntil(watching, end);
  for (let index = most; index < amount; index++) {
    const span = watching.between(entries[index - most]!.at, entries[index]!.at);
    if (span < per)
      return failed(`ran ${count(most + 1, 'time')} in ${format(span)}`, { culprit: index, isSure: true });
  }
  // Judge again each time the list has doubled. That fails early on a flood of entries, and takes linear time in total.
  if (watching.seenUntil < end) return waiting(end, Math.max(most + 1, 2 * entries.length));
  return amount === 0 ? empty('the recording') : passed(`ran ${count(amount, 'time')}, and never more often`);
}

/** Passes if the first entries are these gaps apart. */
export function judgeGaps(watching: Watching, gaps: readonly Range[], within: number): JudgeResult {
  const first = untilFirst(watching, within);
  if (first) return first;
  let realGap: Decided['realGap'];
  for (const [index, range] of gaps.entries()) {
    const [before, entry] = [watching.entries[index]!, watching.entries[index + 1]];
    const wanted = `gap ${index + 1} should be ${describeRange(range)}`;
    if (!entry) {
      const end = before.at + range.max + watching.slack;
      if (watching.seenUntil < end) return waiting(end, index + 2);
      return failed(`${wanted}, but nothing came in that time after entry ${index + 1}`);
    }
    const gap = watching.between(before.at, entry.at);
    if (!fits(gap, range, watching)) return failed(`${wanted}, but is ${format(gap)}`, { culprit: index + 1 });
    realGap ??= realGapOf(before, entry, range);
  }
  return passed('ran with these gaps', { realGap });
}

/** Passes if each entry comes `range` after the latest cause before it. Changes that a page makes together are 0 ms apart. */
export function judgeAfter(watching: Watching, range: Range, within: number): JudgeResult {
  const { entries, others: causes } = watching;
  const first = untilFirst(watching, within);
  if (first) return first;
  if (causes.length === 0) return empty('the cause');
  let realGap: Decided['realGap'];
  let next = 0;
  for (const [culprit, entry] of entries.entries()) {
    while (next < causes.length && causes[next] !== entry && !isAfter(causes[next]!, entry)) next++;
    const cause = causes[next - 1];
    if (!cause) return failed(`entry ${culprit + 1} came before any cause`, { culprit });
    const gap = watching.between(cause.at, entry.at);
    if (!fits(gap, range, watching))
      return failed(`entry ${culprit + 1} came ${format(gap)} after its cause`, { culprit });
    realGap ??= realGapOf(cause, entry, range);
  }
  return passed(`${countEntries(entries.length)} came that long after a cause`, { realGap });
}

/** Passes if each of the first `amount` entries has an effect `range` later. With no upper bound, waits for `within`. */
export function judgeFollowed(watching: Watching, amount: number, range: Range, within: number): JudgeResult {
  const { entries, others: effects } = watching;
  const first = untilFirst(watching, within);
  if (first) return first;
  let realGap: Decided['realGap'];
  let next = 0;
  for (const [culprit, entry] of entries.slice(0, amount).entries()) {
    const isTooEarly = (effect: Point): boolean =>
      effect === entry || isAfter(entry, effect) || watching.between(entry.at, effect.at) < range.min;
    while (next < effects.length && isTooEarly(effects[next]!)) next++;
    const effect = effects[next];
    const gap = effect ? watching.between(entry.at, effect.at) : Infinity;
    if (effect && fits(gap, range, watching)) {
      realGap ??= realGapOf(entry, effect, range);
      continue;
    }
    if (effect) return failed(`entry ${culprit + 1} was followed only after ${format(gap)}`, { culprit });
    const isOpenEnded = range.max === Infinity;
    const end = watching.slack + (isOpenEnded ? endOf(watching, range.min + within) : entry.at + range.max);
    if (watching.seenUntil < end) return waiting(end, entries.length + effects.length + 1);
    if (effects.length === 0) return { ...empty('the effect'), culprit };
    const last = effects.at(-1)!;
    const tooEarly = isAfter(last, entry) ? `, but only after ${format(watching.between(entry.at, last.at))}` : '';
    const received = `entry ${culprit + 1} was not followed in time${tooEarly}`;
    return { state: isOpenEnded ? 'unknown' : 'failed', received, culprit };
  }
  return passed(`${countEntries(Math.min(amount, entries.length))} had an effect in time`, { realGap });
}

/** Passes if `isExpected` is true for each of the first `length` entries. */
export function judgeSequence(watching: Watching, length: number, isExpected: IndexTest, within: number): JudgeResult {
  const end = endOf(watching, within + watching.slack);
  const amount = Math.min(length, countUntil(watching, end));
  for (let index = 0; index < amount; index++)
    if (!isExpected(index)) return failed(`value ${index + 1} differs`, { culprit: index });
  if (amount === length) return passed('yielded these values');
  if (watching.seenUntil < end) return waiting(end, watching.entries.length + 1);
  return amount === 0 ? empty('the recording') : failed(`only ${count(amount, 'value')} after ${format(within)}`);
}

/** Passes if a span of `quietFor` with no entry begins within `max`. No span begins at an entry that `isBusy`. */
export function judgeSettled(watching: Watching, isBusy: IndexTest, max: number, quietFor: number): JudgeResult {
  const { entries, start, seenUntil, openUntil, slack } = watching;
  const latestBeginning = start + max + slack;
  for (let index = countUntil(watching, start) - 1; index < entries.length; index++) {
    const from = Math.max(start, entries[index]?.at ?? start);
    if (watching.between(start, from) > max + slack)
      return failed(`still changing after ${format(watching.between(start, from))}`, { culprit: index, isSure: true });
    const next = entries[index + 1];
    if (index >= 0 && isBusy(index)) {
      if (next) continue;
      if (seenUntil < latestBeginning) return waiting(latestBeginning, entries.length + 1);
      return failed(`still busy after ${format(max)}`, { culprit: index, isSure: true });
    }
    const end = Math.max(from + quietFor, openUntil);
    if (next && next.at <= end) continue;
    if (!next && seenUntil < end) return waiting(end, Infinity);
    const last = entries[index];
    const realGap = last?.at === start ? realGapOf({ ...entries[0]!, at: start }, last, { min: 0, max }) : undefined;
    return passed(`was quiet from ${format(watching.between(start, from))} on`, { realGap });
  }
  throw new Error('The last entry always ends the loop.');
}

/** As `judgeSettled`, for a recording, which proves nothing while it is empty. */
export function judgeRecordingSettled(watching: Watching, max: number, quietFor: number): JudgeResult {
  const result = judgeSettled(watching, () => false, max, quietFor);
  if (result.state !== 'passed') return result;
  return watching.entries.length === 0 ? empty('the recording') : passed(result.received);
}
