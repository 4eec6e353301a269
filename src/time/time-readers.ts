// The built-ins that read the current time. Node and pages replace them in the same way, so this runs in pages too.

/** Computes a call's result from the current time, the call's arguments and the real function. */
export type Reader = (now: () => number, args: unknown[], real: (...args: unknown[]) => unknown) => unknown;

interface TemporalLike {
  Now: { timeZoneId(): string };
  Instant: {
    fromEpochMilliseconds(epoch: number): { toZonedDateTimeISO(zone: unknown): Record<string, () => unknown> };
  };
}

export const formatNowByDefault: Reader = (now, [date], real) => real(date === undefined ? now() : date);

/** The methods that read the date, each with its object and its name. */
export function dateReaders(): [object, string, Reader][] {
  const always: [object, string, Reader][] = [
    [Date, 'now', (now) => now()],
    [Intl.DateTimeFormat.prototype, 'formatToParts', formatNowByDefault],
  ];
  const { Temporal } = globalThis as { Temporal?: TemporalLike };
  if (!Temporal) return always;
  const { Now, Instant } = Temporal;
  const zoned =
    (convert?: string): Reader =>
    (now, [zone = Now.timeZoneId()]) => {
      const result = Instant.fromEpochMilliseconds(now()).toZonedDateTimeISO(zone);
      return convert ? result[convert]!() : result;
    };
  return [
    ...always,
    [Now, 'instant', (now) => Instant.fromEpochMilliseconds(now())],
    [Now, 'zonedDateTimeISO', zoned()],
    [Now, 'plainDateTimeISO', zoned('toPlainDateTime')],
    [Now, 'plainDateISO', zoned('toPlainDate')],
    [Now, 'plainTimeISO', zoned('toPlainTime')],
  ];
}

/** The methods of `performance` that read the monotonic time, except `now`. */
export const PERFORMANCE_READERS: Record<string, Reader> = {
  mark(now, args, real) {
    const options = (args[1] ?? {}) as PerformanceMarkOptions;
    if (args.length === 0 || typeof options !== 'object') return real(...args);
    return real(args[0], { detail: options.detail as unknown, startTime: options.startTime ?? now() });
  },
  /** Only a measure with no end reads the time. */
  measure(now, args, real) {
    const [name, from, endMark] = args;
    if (args.length === 0 || endMark !== undefined) return real(...args);
    const options = (typeof from === 'object' ? (from ?? {}) : { start: from }) as PerformanceMeasureOptions;
    const hasEnd = options.end !== undefined || (options.start !== undefined && options.duration !== undefined);
    return hasEnd ? real(...args) : real(name, { ...options, end: now() });
  },
};
