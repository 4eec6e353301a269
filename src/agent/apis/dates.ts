import { dateReaders, formatNowByDefault } from '../../time/time-readers';
import { clock } from '../clock';
import { real } from '../environment';
import { wrap, wrapGetter } from '../patches';

export function fakeDates(): void {
  for (const [owner, name, reader] of dateReaders())
    wrap(owner, name, (call, _self, args: unknown[]) => reader(clock.epoch, args, (...other) => call(other)));
  wrap(globalThis, 'Date', (make, newTarget: unknown, args: unknown[]) => {
    const isCalledAsFunction = typeof newTarget !== 'function';
    if (isCalledAsFunction) return new real.Date(clock.epoch()).toString();
    return make(args.length === 0 ? [clock.epoch()] : args);
  });
  wrapGetter(Intl.DateTimeFormat.prototype, 'format', (getBound) => {
    const format = getBound() as (date: unknown) => string;
    return (date: unknown) => formatNowByDefault(clock.epoch, [date], format);
  });
}
