import { MoveLog } from '../../../time/move-log';
import { PERFORMANCE_READERS } from '../../../time/time-readers';
import { clock } from '../clock';
import { real, setup } from '../environment';
import { on } from '../events';
import { wrap, wrapAccessor } from '../patches';

/** `performance.now`, its origin, marks and measures, and the time stamps of events. */
export function fakePerformance(): void {
  const realOrigin = performance.timeOrigin;
  const origin = (): number => clock.firstOffset + setup.dateAhead + clock.origin;

  wrap(performance, 'now', (now, self: unknown) => (self === performance ? clock.elapsed() : now()));
  wrapAccessor(Performance.prototype, 'timeOrigin', { get: origin });
  for (const [name, reader] of Object.entries(PERFORMANCE_READERS))
    wrap(performance, name, (call, _self, args: unknown[]) => reader(clock.elapsed, args, (...other) => call(other)));
  const timing = globalThis.PerformanceTiming?.prototype;
  for (const key of Object.keys(timing ?? {}))
    wrapAccessor(timing, key, { get: (get) => get() && Math.floor(Number(get()) - Math.floor(realOrigin) + origin()) });

  // The browser dates an event in real time, which is translated when it is first read.
  const first = clock.now - clock.origin;
  const moves = new MoveLog(real.now(), first);
  const aheads = new MoveLog(0, clock.ahead());
  const stamps = new WeakMap<Event, number>();
  on('time', () => moves.note(clock.now - clock.origin, real.now()));
  on('offset', () => {
    moves.note(clock.now - clock.origin, real.now());
    aheads.note(clock.ahead(), real.now());
  });

  function translate(stamp: number, isBeingDispatched: boolean): number {
    if (!clock.running) return moves.virtualAt(isBeingDispatched ? Infinity : stamp) ?? Math.min(stamp, first);
    return stamp + (isBeingDispatched ? clock.ahead() : (aheads.virtualAt(stamp) ?? 0));
  }

  wrapAccessor(Event.prototype, 'timeStamp', {
    get(getReal, event: Event) {
      const stamp = getReal() as number;
      if (!stamps.has(event)) stamps.set(event, translate(stamp, event.eventPhase !== Event.NONE));
      return stamps.get(event);
    },
  });

  // Monotonic time does not go back when the document returns to real time.
  on('removed', () => {
    const lead = clock.ahead();
    if (lead > 0)
      Object.defineProperty(performance, 'now', { value: () => real.now() + lead, writable: true, configurable: true });
  });
}
