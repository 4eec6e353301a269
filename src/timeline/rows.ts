import { type LateRequest, nameOfDelay } from '../time/draws';
import { formatDuration } from '../time/duration';
import { count } from '../time/show';
import type { Side, TimerFacts, Upcoming } from '../time/timer-events';
import type { BoundedList } from './bounded-list';
import type { FailedBound, NamedEvent, Step, TestRecord, TimerEvent } from './record';
import { pageRequestRows } from './request-rows';
import type { Row } from './row';

/** The state in which a test ended. */
export interface Ended {
  readonly at: number;
  readonly pending: readonly Upcoming[];
  readonly requests: BoundedList<LateRequest> | undefined;
}

const MOST_PENDING = 20;
const FOLDED_FROM = 4;
const LAST = Number.MAX_SAFE_INTEGER;

function eventRow({ at, order, name, what, span, duration }: NamedEvent): Row {
  const shape = what === 'started' ? 'ring' : what === 'rejected' ? 'cross' : 'dot';
  const detail = duration === undefined ? what : `${what} after ${formatDuration(duration)}`;
  return { at, order, look: 'event', shape, title: name, detail, span };
}

/** The entries of one recording are joined by a line. */
function entryRows(record: TestRecord): Row[] {
  const spans = new Map<string, object>();
  return rowsOfList(record.entries, 'recorded change', ({ at, order, name, describe }) => {
    if (!spans.has(name)) spans.set(name, {});
    return { at, order, look: 'event', shape: 'dot', title: name, detail: describe(), span: spans.get(name) };
  });
}

function stepRow({ at, order, kind, title }: Step): Row {
  // A jump leaves its instant after all else there.
  if (kind === 'jump') return note(at, LAST - 2, title());
  return { at, order, look: 'step', shape: 'dot', title: title(), detail: '' };
}

/** Of the timers that one line sets again and again, only the first keeps its rows. One more row counts the rest. */
function foldRepeats(rows: readonly Row[]): Row[] {
  const byLine = new Map<string, Row[]>();
  for (const row of rows) {
    const key = row.span ? `${row.look} ${row.detail}` : row.title;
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
    const title = `${first.look} timers: ${parts.join(', ')}, until ${formatDuration(last.until ?? last.at)}`;
    return [...own.filter((row) => !repeats.includes(row)), { ...first, title, span: undefined, until: first.at }];
  });
}

function timerName(side: Side, { kind, delay }: TimerFacts): string {
  return `${side} ${kind} of ${formatDuration(delay)}`;
}

function timerRow({ at, order, change, side, timer, times, lastAt }: TimerEvent): Row {
  const repeats = times > 1 ? ` ${count(times, 'time')}, until ${formatDuration(lastAt)}` : '';
  const shape = ({ set: 'ring', fired: 'dot', cleared: 'cross' } as const)[change];
  const title = `${timerName(side, timer)} ${change}${repeats}`;
  // At one instant Node's timers fire last, but the others are reported after what they cause there.
  const place = side === 'Node' ? order : order - LAST;
  return { at, order: place, look: side, shape, title, detail: timer.site.location, span: timer, until: lastAt };
}

function pendingRow({ side, timer, due }: Upcoming): Row {
  const title = `${timerName(side, timer)} pending`;
  return {
    at: due,
    order: Infinity,
    look: side,
    shape: 'ring',
    title,
    detail: timer.site.location,
    span: timer,
    isFuture: true,
  };
}

function requestRows(request: LateRequest, endOfTest: number): Row[] {
  const { delay, madeAt, due, end } = request;
  const row = { look: 'request', title: nameOfDelay(request), span: request } as const;
  const made: Row = { ...row, at: madeAt, order: -0.5, shape: 'ring', detail: `made, ${formatDuration(delay)} late` };
  if (!end) {
    const at = Math.max(endOfTest, due ?? 0);
    return [made, { ...row, at, order: Infinity, shape: 'ring', detail: 'pending', isFuture: true }];
  }
  const shape = end.how === 'answered' || end.how === 'sent' ? 'dot' : 'cross';
  return [made, { ...row, at: end.at, order: end.at > madeAt ? -1 : -0.5, shape, detail: end.how }];
}

function boundRows(bound: FailedBound): Row[] {
  const { at, order, start, expected, received } = bound;
  const failed: Row = {
    at,
    order,
    look: 'bound',
    shape: 'none',
    title: `Failed: ${expected}`,
    // A failed `expect` inside the assertion adds a long message, which the test's error shows in full.
    detail: received.split('\n', 1)[0]!,
    span: bound,
  };
  if (start >= at) return [failed];
  return [
    { at: start, order: LAST - 1, look: 'bound', shape: 'ring', title: 'counted from here', detail: '', span: bound },
    failed,
  ];
}

function note(at: number, order: number, title: string): Row {
  return { at, order, look: 'note', shape: 'none', title, detail: '' };
}

/** The rows of a list, with a note where its middle is missing. */
function rowsOfList<T extends { at: number; order: number }>(
  list: BoundedList<T>,
  noun: string,
  toRows: (item: T) => Row | Row[],
): Row[] {
  const edge = list.first.at(-1);
  const gap =
    edge && list.leftOut > 0
      ? [note(edge.at, edge.order + 0.5, `${count(list.leftOut, noun)} left out from here on`)]
      : [];
  return [...list.first.flatMap(toRows), ...gap, ...list.last.flatMap(toRows)];
}

/** All that the picture shows, in the order of time. */
export function rowsOf(record: TestRecord, ended: Ended): Row[] {
  const morePending = ended.pending.length - MOST_PENDING;
  const pending = ended.pending.slice(0, MOST_PENDING).map(pendingRow);
  const { first = [], last = [], leftOut = 0 } = ended.requests ?? {};
  const rows = [
    ...rowsOfList(record.events, 'event', eventRow),
    ...entryRows(record),
    ...rowsOfList(record.steps, 'step', stepRow),
    ...foldRepeats(rowsOfList(record.timers, 'timer change', timerRow)),
    ...rowsOfList(record.bounds, 'failed assertion', boundRows),
    ...[...first, ...last].flatMap((request) => requestRows(request, ended.at)),
    ...pageRequestRows(record.requests, [...first, ...last], ended.at),
    note(ended.at, LAST, 'the test ended'),
    ...pending,
  ].sort((a, b) => a.at - b.at || (a.order === b.order ? 0 : a.order - b.order));
  const end = rows.at(-1)!.at;
  if (morePending > 0) rows.push(note(end, LAST, `${count(morePending, 'more pending timer')} left out`));
  if (leftOut > 0) rows.push(note(end, LAST, `${count(leftOut, 'late request')} left out`));
  if (record.requests.leftOut > 0) rows.push(note(end, LAST, `${count(record.requests.leftOut, 'request')} left out`));
  if (record.untoldChanges > 0)
    rows.push(note(end, LAST, `${count(record.untoldChanges, 'other timer change')} left out`));
  return rows;
}
