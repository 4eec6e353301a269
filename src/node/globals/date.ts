import type { Callee } from '../../time/call-site';
import { dateReaders, formatNowByDefault, type Reader } from '../../time/time-readers';
import type { Patches } from './patches';
import { type Serve, wrapperOf, virtualCallOf } from './stand-in';

function serving(reader: Reader): Serve {
  return (call, args, real) => reader(() => call.epoch(), args, real);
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
  patches.set(RealDate.prototype, 'constructor', proxy);
  patches.set(globalThis, 'Date', proxy);
}

function patchIntl(patches: Patches): void {
  const { prototype } = Intl.DateTimeFormat;
  // `format` is a getter that returns a separate bound function for each formatter.
  const { get: boundFormat } = Object.getOwnPropertyDescriptor(prototype, 'format') as { get: () => Callee };
  const wrappers = new WeakMap<Callee, Callee>();
  patches.define(prototype, 'format', {
    get(this: Intl.DateTimeFormat): Callee | undefined {
      const real = boundFormat.call(this);
      if (!wrappers.has(real)) wrappers.set(real, wrapperOf(real, 'Date', serving(formatNowByDefault)));
      return wrappers.get(real);
    },
  });
}

export function patchDate(patches: Patches): void {
  for (const [owner, name, reader] of dateReaders()) patches.serve(owner, name, 'Date', serving(reader));
  patchConstructor(patches);
  patchIntl(patches);
}
