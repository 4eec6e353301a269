import { PERFORMANCE_READERS } from '../../time/time-readers';
import { clock } from '../clock';
import { engine } from '../engine';
import { real, setup } from '../environment';
import { on } from '../events';
import { wrap, wrapGetter } from '../patches';

/** `performance.now`, its origin, marks and measures, and the time stamps of events. */
export function fakePerformance(): void {
  const realOrigin = performance.timeOrigin;
  const origin = (): number => clock.firstOffset + setup.dateAhead + clock.origin;

  wrap(performance, 'now', (now, self: unknown) => (self === performance ? clock.elapsed() : now()));
  wrapGetter(Performance.prototype, 'timeOrigin', origin);
  for (const [name, reader] of Object.entries(PERFORMANCE_READERS))
    wrap(performance, name, (call, _self, args: unknown[]) => reader(clock.elapsed, args, (...other) => call(other)));
  const timing = globalThis.PerformanceTiming?.prototype;
  for (const key of Object.keys(timing ?? {}))
    wrapGetter(timing, key, (get) => get() && Math.floor(Number(get()) - Math.floor(realOrigin) + origin()));

  // The browser stamps an event with real time. The stamp is converted when it is first read.
  const stamps = new WeakMap<Event, number>();
  wrapGetter(Event.prototype, 'timeStamp', (getReal, event: Event) => {
    const stamp = getReal() as number;
    if (!stamps.has(event)) stamps.set(event, engine.time.timeStamp(stamp, event.eventPhase !== Event.NONE));
    return stamps.get(event);
  });

  // `performance.now()` must not go back when the document returns to real time.
  on('removed', () => {
    const lead = clock.ahead();
    if (lead > 0)
      Object.defineProperty(performance, 'now', { value: () => real.now() + lead, writable: true, configurable: true });
  });
}
