import { types } from 'node:util';
import { native } from './natives';
import { show } from './show';

/** A point in time: a `Date`, epoch milliseconds or an ISO string. */
export type Instant = Date | number | string;

/** The furthest from 1970 that a `Date` can be. */
export const MAX_EPOCH_MS = 8.64e15;

const ISO = /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?$/;

/** `Date.parse` alone takes `'5'` for May 2001, and 30 February for a day in March. */
function parseIso(text: string): number {
  const [, year, month, day] = ISO.exec(text) ?? [];
  const midnight = new native.Date(`${year}-${month}-${day}T00:00:00Z`);
  return midnight.getUTCDate() === Number(day) ? native.Date.parse(text) : NaN;
}

/** Reads a point in time. `name` is what the user calls it. */
export function toEpoch(value: unknown, name: string): number {
  const epoch = types.isDate(value) ? value.getTime() : typeof value === 'string' ? parseIso(value) : value;
  if (typeof epoch !== 'number' || !(Math.abs(epoch) <= MAX_EPOCH_MS)) {
    throw new TypeError(
      `${name} must be a time, but is ${show(value)}. ` +
        `Give a valid Date, epoch milliseconds, or an ISO string such as '2030-01-01T00:00:00Z'.`,
    );
  }
  return Math.floor(epoch);
}

export function formatEpoch(epoch: number): string {
  return new native.Date(epoch).toISOString();
}
