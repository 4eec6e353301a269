import timers from 'node:timers';
import timersPromises from 'node:timers/promises';
import { promisify } from 'node:util';
import { native } from '../../time/natives';
import { nextTurn, sleep, ticks } from '../../time/promise-timers';
import type { Callback, TimerKind } from '../../time/time';
import { contentsOf, forwardHandle } from '../internals';
import { findSurvivor } from '../real-time-owner';
import type { Patches } from './patches';
import { patchSocketTimeouts } from './socket-timeouts';
import { dressAs, followedTime, type Serve, virtualCallOf } from './stand-in';

// A call with bad arguments goes to the real function, which throws Node's own error.

function serveTimer(kind: TimerKind): Serve {
  return (call, args, real) =>
    typeof args[0] === 'function'
      ? call.time.timer(kind, args[0] as Callback, args[1], args.slice(2), call.site(), call.ownership)
      : real(...args);
}

const serveImmediate: Serve = (call, [callback, ...args], real) =>
  typeof callback === 'function' ? call.time.immediate(callback as Callback, args) : real(callback);

const serveSignalTimeout: Serve = (call, [delay], real) => {
  if (typeof delay !== 'number' || delay !== delay >>> 0) return real(delay);
  const controller = new AbortController();
  const abort = (): void =>
    controller.abort(new DOMException('The operation was aborted due to timeout', 'TimeoutError'));
  call.source.timer('timeout', abort, delay, [], call.site()).unref();
  return controller.signal;
};

/** A real timer that is refreshed moves to the clock. It is not this test's, so it will outlive it. */
function patchRefresh(patches: Patches): void {
  const prototype = Object.getPrototypeOf(native.setTimeout(() => {}).close()) as NodeJS.Timeout;
  const real = Reflect.get(prototype, 'refresh');
  function refresh(this: NodeJS.Timeout): NodeJS.Timeout {
    const call = virtualCallOf(refresh, 'timers');
    const contents = call && contentsOf(this);
    if (!contents?.callback) return real.call(this);
    const { callback, delay, args, repeats } = contents;
    const twin = call!.time.timer(
      repeats ? 'interval' : 'timeout',
      Function.prototype.bind.call(callback, this) as Callback,
      delay,
      args,
      call!.site(),
      'kept',
    );
    if (!this.hasRef()) twin.unref();
    forwardHandle(this, twin);
    return this;
  }
  patches.set(prototype, 'refresh', dressAs(real, refresh));
}

/** The real function already clears our handles. Only their ids are unknown to it. */
function clearingIds(real: typeof clearTimeout): typeof clearTimeout {
  return dressAs(real, (handle: Parameters<typeof clearTimeout>[0]) => {
    const isId = typeof handle === 'number' || typeof handle === 'string';
    const virtual = isId ? (followedTime()?.queue.findById(handle) ?? findSurvivor(handle)) : undefined;
    if (virtual) virtual.close();
    else real(handle);
  });
}

/** The global timer functions, `node:timers`, `node:timers/promises` and `AbortSignal.timeout`. */
export function patchTimers(patches: Patches): void {
  const serve = (target: object, key: string, how: Serve): object => patches.serve(target, key, 'timers', how);

  const promised: Record<string, object> = {
    setTimeout: serve(timersPromises, 'setTimeout', (call, [delay, value, options]) =>
      sleep(call.source, call.site(), delay, value, options),
    ),
    setImmediate: serve(timersPromises, 'setImmediate', (call, [value, options]) =>
      nextTurn(call.source, value, options),
    ),
  };
  serve(timersPromises, 'setInterval', (call, [delay, value, options]) =>
    ticks(call.source, call.site(), delay, value, options),
  );
  serve(timersPromises.scheduler, 'wait', (call, [delay, options]) =>
    sleep(call.source, call.site(), delay, undefined, options),
  );
  serve(timersPromises.scheduler, 'yield', (call) => nextTurn(call.source, undefined, undefined));

  const served = {
    setTimeout: serveTimer('timeout'),
    setInterval: serveTimer('interval'),
    setImmediate: serveImmediate,
  };
  for (const [name, how] of Object.entries(served)) {
    const replacement = patches.serve(globalThis, name, name === 'setImmediate' ? 'immediates' : 'timers', how);
    if (promised[name]) Object.defineProperty(replacement, promisify.custom, { value: promised[name] });
    patches.set(timers, name, replacement);
  }
  for (const name of ['clearTimeout', 'clearInterval'] as const) {
    const replacement = clearingIds(globalThis[name]);
    patches.set(globalThis, name, replacement);
    patches.set(timers, name, replacement);
  }
  serve(AbortSignal, 'timeout', serveSignalTimeout);
  patchRefresh(patches);
  patchSocketTimeouts(patches);
}

/** `process.nextTick`. */
export function patchNextTick(patches: Patches): void {
  patches.serve(process, 'nextTick', 'nextTick', (call, [callback, ...args], real) =>
    typeof callback === 'function' ? call.time.tick(callback as Callback, args) : real(callback),
  );
}
