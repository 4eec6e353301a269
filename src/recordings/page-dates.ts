import type { BrowserContext, Page } from '@playwright/test';
import type { Stamp } from './in-page/protocol';
import type { Session } from '../session';
import { native, realEpochAtZero } from '../time/natives';
import { RealTime } from '../time/real-time';
import type { Time } from '../time/time';
import { EntryLog, type LogOptions } from '../timeline/entry-log';
import type { Occurrence } from '../timeline/occurrence';

/** Browsers round their clocks, so two processes on one machine may read dates this far apart. */
const SAME_MACHINE_ERROR_MS = 0.25;
/** Firefox rounds to whole milliseconds, so a browser that is no further off is taken to be on this machine. */
const ROUNDING_MS = 2;

const offsets = new WeakMap<BrowserContext, { readonly ms: number; readonly error: number }>();

export const timeOfContext = (session: Session, context: BrowserContext): Time =>
  session.pages?.contexts.has(context) ? session.time : session.real;

/** A log whose entries are dated on the clock that the page is on. */
export function pageLog<T>(session: Session, page: Page, options: Omit<LogOptions<T>, 'time'>): EntryLog<T> {
  return new EntryLog({ ...options, time: () => timeOfContext(session, page.context()) });
}

/** Measures on the first round trip how far a remote browser's date is off. The offset then stays fixed, so gaps are exact. */
export function calibrate(context: BrowserContext, askedAt: number, browserEpoch: number): void {
  if (offsets.has(context)) return;
  const [answeredAt, seen] = [native.now(), browserEpoch - realEpochAtZero()];
  const agrees = askedAt - ROUNDING_MS <= seen && seen <= answeredAt + ROUNDING_MS;
  const estimate = { ms: seen - (askedAt + answeredAt) / 2, error: (answeredAt - askedAt) / 2 };
  offsets.set(context, agrees ? { ms: 0, error: SAME_MACHINE_ERROR_MS } : estimate);
}

/** Converts a browser's timestamp to an occurrence. `observed` is when the event reached Node. */
export function occurrenceOf(observed: Occurrence, context: BrowserContext, stamp: Stamp): Occurrence {
  const { ms = 0, error = SAME_MACHINE_ERROR_MS } = offsets.get(context) ?? {};
  const { time, sequence } = observed;
  const real = Math.min(stamp.real - realEpochAtZero() - ms, observed.realTo);
  const withoutAgent = time.isExact ? observed.at : observed.at - (observed.realTo - real);
  // Equal timestamps must give equal times, whenever they reach Node. Otherwise their entries could change places.
  const at = time instanceof RealTime ? time.at(real) : (stamp.virtual ?? withoutAgent);
  const realTo = Math.min(real + error, observed.realTo);
  return { time, at, sequence, realFrom: real - error, realTo, context, document: undefined };
}
