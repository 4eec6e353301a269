import { dateReaders, formatNowByDefault } from '../../../time/time-readers';
import { clock } from '../clock';
import { real } from '../environment';
import { wrap, wrapAccessor } from '../patches';

/** `Date`, `Intl.DateTimeFormat` and `Temporal.Now`. */
export function fakeDates(): void {
  for (const [owner, name, reader] of dateReaders())
    wrap(owner, name, (call, _self, args: unknown[]) => reader(clock.epoch, args, (...other) => call(other)));
  wrap(globalThis, 'Date', (make, newTarget: unknown, args: unknown[]) => {
    const isCalledAsFunction = typeof newTarget !== 'function';
    return isCalledAsFunction
      ? new real.Date(clock.epoch()).toString()
      : make(args.length === 0 ? [clock.epoch()] : args);
  });
  wrapAccessor(Intl.DateTimeFormat.prototype, 'format', {
    get(getBound) {
      const format = getBound() as (date: unknown) => string;
      return (date: unknown) => formatNowByDefault(clock.epoch, [date], format);
    },
  });
}
