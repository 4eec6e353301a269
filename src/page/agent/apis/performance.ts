import type { Scope } from '../types';

/** `performance.now`, `timeOrigin`, marks and measures, and the time stamps of events. Other entries are the browser's. */
export function fakePerformance(scope: Scope): void {
  const MOVES_KEPT = 1024;
  const { clock, real } = scope;

  scope.wrap(performance, 'now', () => clock.elapsed());
  scope.wrapAccessor(Performance.prototype, 'timeOrigin', { get: () => clock.firstOffset + clock.origin });

  scope.wrap(performance, 'mark', (mark, _self, args: [string, PerformanceMarkOptions?]) => {
    const options = args[1] ?? {};
    if (!args.length || typeof options !== 'object') return mark();
    return mark([args[0], { detail: options.detail as unknown, startTime: options.startTime ?? clock.elapsed() }]);
  });
  // Only a measure with no end reads the time.
  scope.wrap(performance, 'measure', (measure, _self, args: unknown[]) => {
    const [name, from, endMark] = args;
    if (args.length === 0 || endMark !== undefined) return measure();
    const options = (typeof from === 'object' ? (from ?? {}) : { start: from }) as PerformanceMeasureOptions;
    const hasEnd = options.end !== undefined || (options.start !== undefined && options.duration !== undefined);
    return hasEnd ? measure() : measure([name, { ...options, end: clock.elapsed() }]);
  });

  // The browser dates an event in real time, which is translated when it is first read.
  const moves = [{ realTime: real.now(), elapsed: clock.now - clock.origin }];
  const stamps = new WeakMap<Event, number>();
  scope.on('time', () => {
    if (moves.push({ realTime: real.now(), elapsed: clock.now - clock.origin }) > 2 * MOVES_KEPT)
      moves.splice(0, MOVES_KEPT);
  });
  scope.wrapAccessor(Event.prototype, 'timeStamp', {
    get(getReal, event: Event) {
      const stamp = getReal() as number;
      if (!stamps.has(event)) {
        const move =
          event.eventPhase === Event.NONE ? moves.findLast(({ realTime }) => realTime <= stamp) : moves.at(-1);
        stamps.set(event, move?.elapsed ?? Math.min(stamp, moves[0]!.elapsed));
      }
      return stamps.get(event);
    },
  });

  // Monotonic time does not go back when the document returns to real time.
  scope.on('removed', () => {
    const lead = clock.now - clock.origin - real.now();
    if (lead > 0)
      Object.defineProperty(performance, 'now', { value: () => real.now() + lead, writable: true, configurable: true });
  });
}
