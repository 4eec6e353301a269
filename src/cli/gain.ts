// How much time the fake clock has saved, and how much more an option could save.
import type { RealWait } from '../time/real-waits';
import type { Pair } from './comparison';
import type { Result } from './events';

/** A smaller share of the time is not worth a change to the config. */
export const LEAST_GAIN = 0.1;
/** A smaller difference may be noise. */
export const NOTABLE_MS = 200;

export const sum = (values: readonly number[]): number => values.reduce((total, each) => total + each, 0);
export const addressWaitsOf = ({ waits = [] }: Result): RealWait[] =>
  waits.filter(({ what }) => /^[^\s/]+:\d+$/.test(what));
export const waitedMs = (result: Result): number => sum(addressWaitsOf(result).map(({ ms }) => ms));

/** The time saved. The first run is slowed by cold caches, so no more counts than the clock has really skipped. */
export function gainOf(pairs: readonly Pair[]): number {
  const steady = pairs.filter(({ finding }) => finding !== 'flaky');
  const skipped = steady.map(({ real, fake }) => Math.min(real.ms, (fake.skippedMs ?? 0) - (real.skippedMs ?? 0)));
  return Math.min(sum(steady.map(({ real, fake }) => real.ms - fake.ms)), sum(skipped));
}
