import { type LateRequest, nameOfDelay } from '../time/draws';
import { formatDuration } from '../time/duration';
import { count } from '../time/show';
import type { Side, TimerFacts, Upcoming } from '../time/timer-events';
import type { BoundedList } from './bounded-list';
import type { FailedBound, LoggedEntry, NamedEvent, RecordedEntry, Step, TestRecord, TimerEvent } from './record';
import type { LoggedRequest } from './request-log';

/** One line of the picture. */
export interface Row extends LoggedEntry {
  readonly category: 'event' | 'step' | Side | 'request' | 'bound' | 'note';
  readonly shape: 'dot' | 'ring' | 'cross' | 'none';
  readonly title: string;
  readonly detail: string;
  /** Rows with the same span are joined by a line. */
  readonly span?: object | string | undefined;
  /** The event had not happened yet when the test ended. */
  readonly isFuture?: boolean;
  /** For a row that sums up repeats: the time of the last repeat. */
  readonly until?: number;
}

export interface Ended {
  readonly at: number;
  readonly pending: readonly Upcoming[];
  readonly requests: BoundedList<LateRequest> | undefined;
}

const MOST_PENDING = 20;
const FOLDED_FROM = 4;
const LAST = Number.MAX_SAFE_INTEGER;
const PENDING = { order: Infinity, shape: 'ring', detail: 'pending', isFuture: true } as const;

function eventRow({ at, order, name, what, span, duration }: NamedEvent): Row {
  const shape = what === 'started' ? 'ring' : what === 'rejected' ? 'cross' : 'dot';
  const detail = duration === undefined ? what : `${what} after ${formatDuration(duration)}`;
  return { at, order, category: 'event', shape, title: name, detail, span };
}

/** The entries of one recording are joined by a line. */
function entryRow({ entry: { at }, order, name, describe }: RecordedEntry): Row {
  return { at, order, category: 'event', shape: 'dot', title: name, detail: describe(), span: `recording ${name}` };
}

function stepRow({ at, order, kind, title }: Step): Row {
  // A jump is shown after everything else at the instant where it starts.
  if (kind === 'jump') return note(at, LAST - 2, title());
  return { at, order, category: 'step', shape: 'dot', title: title(), detail: '' };
}

/** If one line of code sets many timers, only the first timer keeps its rows. One more row counts the rest. */
function foldRepeats(rows: readonly Row[]): Row[] {
  const byLine = new Map<string, Row[]>();
  for (const row of rows) {
    const key = row.span ? `${row.category} ${row.detail}` : row.title;
    byLine.set(key, [...(byLine.get(key) ?? []), row]);
  }
  return [...byLine.values()].flatMap((own) => {
    const repeats = own.filter(({ span }) => span !== own[0]!.span);
    if (repeats.length < FOLDED_FROM) return own;
    const [first, last] = [repeats[0]!, repeats.at(-1)!];
    const counts = { ring: 'set', dot: 'fired', cross: 'cleared' } as const;
    const parts = Object.entries(counts).flatMap(([shape, verb]) => {
      const amount = repeats.filter((row) => row.shape === shape).length;
      return amount > 0 ? `${amount} more ${verb}` : [];
    });
    const title = `${first.category} timers: ${parts.join(', ')}, until ${formatDuration(last.until ?? last.at)}`;
    return [...own.filter((row) => !repeats.includes(row)), { ...first, title, span: undefined, until: first.at }];
  });
}

const timerName = (side: Side, { kind, delay }: TimerFacts): string => `${side} ${kind} of ${formatDuration(delay)}`;

function timerRow({ at, order, change, side, timer, times, lastAt }: TimerEvent): Row {
  const repeats = times > 1 ? ` ${count(times, 'time')}, until ${formatDuration(lastAt)}` : '';
  const shape = ({ set: 'ring', fired: 'dot', cleared: 'cross' } as const)[change];
  const title = `${timerName(side, timer)} ${change}${repeats}`;
  // At one instant Node's timers fire last, but pages and servers report their timers after the effects in Node.
  const place = side === 'Node' ? order : order - LAST;
  return { at, order: place, category: side, shape, title, detail: timer.site.location, span: timer, until: lastAt };
}

function pendingRow({ side, timer, due }: Upcoming): Row {
  const [title, detail] = [`${timerName(side, timer)} pending`, timer.site.location];
  return { ...PENDING, at: due, category: side, title, detail, span: timer };
}

function requestRows(logged: LoggedRequest, endOfTest: number): Row[] {
  const { request, at, order, end } = logged;
  const { host, pathname, search } = new URL(request.url());
  const row = { category: 'request', title: `${request.method()} ${pathname}${search}`, span: logged } as const;
  const sent: Row = { ...row, at, order, shape: 'ring', detail: `sent to ${host}` };
  if (!end) return [sent, { ...row, ...PENDING, at: Math.max(at, endOfTest) }];
  const failure = request.failure()?.errorText;
  const result = end.status ? `status ${end.status}` : failure ? `failed with ${failure}` : 'cancelled';
  const shape = end.status && end.status < 400 ? 'dot' : 'cross';
  if (end.at === at) return [{ ...sent, shape, detail: `${sent.detail}, ${result}` }];
  const detail = `${result} after ${formatDuration(end.at - at)}`;
  return [sent, { ...row, at: end.at, order: end.order, shape, detail }];
}

function lateRequestRows(request: LateRequest, endOfTest: number): Row[] {
  const { delay, madeAt, due, end } = request;
  const row = { category: 'request', title: nameOfDelay(request), span: request } as const;
  const made: Row = { ...row, at: madeAt, order: -0.5, shape: 'ring', detail: `made, ${formatDuration(delay)} late` };
  if (!end) return [made, { ...row, ...PENDING, at: Math.max(endOfTest, due ?? 0) }];
  const shape = end.how === 'received' || end.how === 'sent' ? 'dot' : 'cross';
  return [made, { ...row, at: end.at, order: end.at > madeAt ? -1 : -0.5, shape, detail: end.how }];
}

function boundRows(bound: FailedBound): Row[] {
  const { at, order, start, expected, received } = bound;
  const row = { category: 'bound', span: bound } as const;
  // A failed `expect` inside the assertion adds a long message, which the test's error shows in full.
  const detail = received.split('\n', 1)[0]!;
  const failed: Row = { ...row, at, order, shape: 'none', title: `Failed: ${expected}`, detail };
  if (start >= at) return [failed];
  return [{ ...row, at: start, order: LAST - 1, shape: 'ring', title: 'counted from here', detail: '' }, failed];
}

function note(at: number, order: number, title: string): Row {
  return { at, order, category: 'note', shape: 'none', title, detail: '' };
}

/** The rows of a bounded list, with a note where its middle was dropped. */
function rowsOfList<T extends { order: number }>(
  list: BoundedList<T>,
  noun: string,
  toRows: (item: T) => Row | Row[],
): Row[] {
  const [first, last] = [list.first.flatMap(toRows), list.last.flatMap(toRows)];
  if (list.leftOut === 0) return [...first, ...last];
  const title = `${count(list.leftOut, noun)} left out from here on`;
  return [...first, note(first.at(-1)!.at, list.first.at(-1)!.order + 0.5, title), ...last];
}

/** All rows of the picture, sorted by time. */
export function rowsOf(record: TestRecord, ended: Ended): Row[] {
  const { first = [], last = [], leftOut = 0 } = ended.requests ?? {};
  const late = [...first, ...last];
  // A request that `latency` has delayed has rows of its own.
  const others = record.requests.shown().filter(({ request }) => !late.some(({ url }) => url === request.url()));
  const rows = [
    ...rowsOfList(record.events, 'event', eventRow),
    ...rowsOfList(record.entries, 'recorded change', entryRow),
    ...rowsOfList(record.steps, 'step', stepRow),
    ...foldRepeats(rowsOfList(record.timers, 'timer change', timerRow)),
    ...rowsOfList(record.bounds, 'failed assertion', boundRows),
    ...late.flatMap((request) => lateRequestRows(request, ended.at)),
    ...others.flatMap((logged) => requestRows(logged, ended.at)),
    note(ended.at, LAST, 'the test ended'),
    ...ended.pending.slice(0, MOST_PENDING).map(pendingRow),
  ].sort((a, b) => a.at - b.at || (a.order === b.order ? 0 : a.order - b.order));
  const end = rows.at(-1)!.at;
  const noteLeftOut = (amount: number, noun: string): Row[] =>
    amount > 0 ? [note(end, LAST, `${count(amount, noun)} left out`)] : [];
  return [
    ...rows,
    ...noteLeftOut(ended.pending.length - MOST_PENDING, 'more pending timer'),
    ...noteLeftOut(leftOut, 'late request'),
    ...noteLeftOut(record.requests.leftOut, 'request'),
    ...noteLeftOut(record.omittedChanges, 'other timer change'),
  ];
}
