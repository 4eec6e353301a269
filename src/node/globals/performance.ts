import { PERFORMANCE_READERS } from '../../time/time-readers';
import type { Patches } from './patches';
import { type Serve, wrapperOf, type VirtualCall } from './stand-in';

const NANOSECONDS = 1_000_000_000n;

const now = (call: VirtualCall): number => call.followed.origin.performance + call.elapsed();

function hrtime(call: VirtualCall): bigint {
  const elapsed = call.elapsed();
  const whole = Math.floor(elapsed);
  return call.followed.origin.hrtime + BigInt(whole) * 1_000_000n + BigInt(Math.round((elapsed - whole) * 1e6));
}

const serveHrtime: Serve = (call, [since], real) => {
  const total = hrtime(call);
  const [seconds, nanoseconds] = [Number(total / NANOSECONDS), Number(total % NANOSECONDS)];
  if (since === undefined) return [seconds, nanoseconds];
  // Throws Node's own error for a bad argument.
  real(since);
  const [sinceSeconds, sinceNanoseconds] = since as [number, number];
  const borrow = nanoseconds < sinceNanoseconds ? 1 : 0;
  return [seconds - sinceSeconds - borrow, nanoseconds - sinceNanoseconds + borrow * 1e9];
};

/** Node stamps an event by a clock that cannot be replaced, so `timeStamp` is converted to virtual time when read. */
function patchEventTimes(patches: Patches): void {
  const { get: realStamp } = Object.getOwnPropertyDescriptor(Event.prototype, 'timeStamp') as { get: () => number };
  const translate: Serve = ({ time, followed }, _, real) => {
    const stamp = real() as number;
    const at = time.engine.virtualAt(stamp);
    return at === undefined ? stamp : followed.origin.performance + at;
  };
  patches.define(Event.prototype, 'timeStamp', { get: wrapperOf(realStamp, 'performance', translate) });
}

export function patchPerformance(patches: Patches): void {
  const { timeOrigin } = performance;
  const virtualOrigin: Serve = ({ time, followed }) => time.startEpoch - followed.origin.performance;
  patches.define(performance, 'timeOrigin', { get: wrapperOf(() => timeOrigin, 'performance', virtualOrigin) });
  patches.serve(performance, 'now', 'performance', now);
  for (const [name, reader] of Object.entries(PERFORMANCE_READERS))
    patches.serve(performance, name, 'performance', (call, args, real) => reader(() => now(call), args, real));
  patches.serve(patches.serve(process, 'hrtime', 'performance', serveHrtime), 'bigint', 'performance', hrtime);
  patchEventTimes(patches);
  patches.serve(process, 'uptime', 'performance', (call) => call.followed.origin.uptime + call.elapsed() / 1000);
}
