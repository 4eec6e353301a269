import type { Callee } from '../../time/call-site';
import type { Patches } from './patches';
import { type Serve, standIn, virtualCallOf } from './stand-in';

interface TemporalLike {
  Now: { timeZoneId(): string };
  Instant: {
    fromEpochMilliseconds(epoch: number): { toZonedDateTimeISO(zone: unknown): Record<string, () => unknown> };
  };
}

/** A proxy keeps `instanceof` true between dates made before, during and after the test. */
function patchConstructor(patches: Patches): void {
  const RealDate = Date;
  function construct(target: DateConstructor, args: unknown[], newTarget: object): object {
    const call = args.length === 0 ? virtualCallOf(construct, 'Date') : undefined;
    const subclass = (newTarget === proxy ? target : newTarget) as DateConstructor;
    return Reflect.construct(target, call ? [call.epoch()] : args, subclass) as object;
  }
  function apply(): string {
    const call = virtualCallOf(apply, 'Date');
    return call ? new RealDate(call.epoch()).toString() : RealDate();
  }
  const proxy: DateConstructor = new Proxy(RealDate, { construct, apply });
  patches.serve(RealDate, 'now', 'Date', (call) => call.epoch());
  patches.set(RealDate.prototype, 'constructor', proxy);
  patches.set(globalThis, 'Date', proxy);
}

function patchIntl(patches: Patches): void {
  const { prototype } = Intl.DateTimeFormat;
  const nowByDefault: Serve = (call, [date], real) => real(date === undefined ? call.epoch() : date);
  patches.serve(prototype, 'formatToParts', 'Date', nowByDefault);

  // `format` is a getter that gives each formatter its own bound function.
  const { get: boundFormat } = Object.getOwnPropertyDescriptor(prototype, 'format') as { get: () => Callee };
  const standIns = new WeakMap<Callee, Callee>();
  patches.define(prototype, 'format', {
    get(this: Intl.DateTimeFormat): Callee | undefined {
      const real = boundFormat.call(this);
      if (!standIns.has(real)) standIns.set(real, standIn(real, 'Date', nowByDefault));
      return standIns.get(real);
    },
  });
}

function patchTemporal(patches: Patches, { Now, Instant }: TemporalLike): void {
  patches.serve(Now, 'instant', 'Date', (call) => Instant.fromEpochMilliseconds(call.epoch()));
  const conversions = {
    zonedDateTimeISO: undefined,
    plainDateTimeISO: 'toPlainDateTime',
    plainDateISO: 'toPlainDate',
    plainTimeISO: 'toPlainTime',
  };
  for (const [name, convert] of Object.entries(conversions)) {
    patches.serve(Now, name, 'Date', (call, [zone = Now.timeZoneId()]) => {
      const zoned = Instant.fromEpochMilliseconds(call.epoch()).toZonedDateTimeISO(zone);
      return convert ? zoned[convert]!() : zoned;
    });
  }
}

/** `Date`, `Intl.DateTimeFormat` and, where Node has it, `Temporal.Now`. */
export function patchDate(patches: Patches): void {
  patchConstructor(patches);
  patchIntl(patches);
  const { Temporal } = globalThis as { Temporal?: TemporalLike };
  if (Temporal) patchTemporal(patches, Temporal);
}
