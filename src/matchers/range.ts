import { checkKeys } from '../time/check-options';
import { type Duration, formatDuration, toMilliseconds, toUpperBound } from '../time/duration';
import type { Range } from './judge';
import type { WithinOption } from './watch-entries';

/** Inclusive bounds on the gap between two entries. */
export interface RangeOptions extends WithinOption {
  /** The shortest gap. Default: 0. */
  min?: Duration;
  /** The longest gap. Default: none. */
  max?: Duration;
}

export function toRange(min: unknown, max: unknown): Range {
  const range = { min: toMilliseconds(min, 'min'), max: toUpperBound(max, 'max') };
  if (range.min <= range.max) return range;
  throw new RangeError(
    `min (${formatDuration(range.min)}) must not be more than max (${formatDuration(range.max)}). Give the lower bound first.`,
  );
}

export function rangeIn(options: RangeOptions, matcher: string): Range {
  checkKeys(options, ['min', 'max', 'within'], `${matcher}()`);
  const { min = 0, max = Infinity } = options;
  return toRange(min, max);
}

export const defaultTolerance = (gap: number, isExact: boolean): number => (isExact ? 0 : Math.max(20, gap / 4));
