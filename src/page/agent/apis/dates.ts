import type { Scope } from '../types';

/** `Date`, `Intl.DateTimeFormat` and `Temporal.Now`. */
export function fakeDates(scope: Scope): void {
  interface TemporalLike {
    Now: { timeZoneId(): string };
    Instant: {
      fromEpochMilliseconds(epoch: number): { toZonedDateTimeISO(zone: unknown): Record<string, () => unknown> };
    };
  }
  const { clock, real } = scope;

  scope.wrap(Date, 'now', () => clock.epoch());
  scope.wrap(globalThis, 'Date', (make, newTarget: unknown, args: unknown[]) => {
    const isCalledAsFunction = typeof newTarget !== 'function';
    return isCalledAsFunction
      ? new real.Date(clock.epoch()).toString()
      : make(args.length === 0 ? [clock.epoch()] : args);
  });

  const { prototype } = Intl.DateTimeFormat;
  scope.wrap(prototype, 'formatToParts', (format, _self, [date = clock.epoch()]: unknown[]) => format([date]));
  scope.wrapAccessor(prototype, 'format', {
    get(getBound) {
      const format = getBound() as (date: unknown) => string;
      return (date: unknown = clock.epoch()) => format(date);
    },
  });

  const { Temporal } = globalThis as { Temporal?: TemporalLike };
  if (!Temporal) return;
  const { Now, Instant } = Temporal;
  scope.wrap(Now, 'instant', () => Instant.fromEpochMilliseconds(clock.epoch()));
  const conversions = {
    zonedDateTimeISO: undefined,
    plainDateTimeISO: 'toPlainDateTime',
    plainDateISO: 'toPlainDate',
    plainTimeISO: 'toPlainTime',
  };
  for (const [name, convert] of Object.entries(conversions)) {
    scope.wrap(Now, name, (_real, _self, [zone = Now.timeZoneId()]: unknown[]) => {
      const zoned = Instant.fromEpochMilliseconds(clock.epoch()).toZonedDateTimeISO(zone);
      return convert ? zoned[convert]!() : zoned;
    });
  }
}
