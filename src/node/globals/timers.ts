import timers from 'node:timers';
import timersPromises from 'node:timers/promises';
import { promisify } from 'node:util';
import { callerOf, framesAbove } from '../../time/call-site';
import { native } from '../../time/natives';
import { nextTurn, sleep, ticks } from '../../time/promise-timers';
import type { Callback, TimerKind, TimerSource } from '../../time/time';
import { contentsOf, forwardHandle } from '../internals';
import { findById } from '../virtual-timeout';
import type { Patches } from './patches';
import { patchSocketTimeouts } from './socket-timeouts';
import { callFrom, followedIn, type Serve, type VirtualCall, virtualCallOf } from './stand-in';

// A call with bad arguments goes to the real function, which throws Node's own error.

function serveTimer(kind: TimerKind): Serve {
  return (call, args, real) => {
    if (typeof args[0] !== 'function') return real(...args);
    const ownership = call.time.engine.ownershipFor(call.caller);
    return call.time.timer(kind, args[0] as Callback, args[1], args.slice(2), call.site(), ownership);
  };
}

const promiseTimers = (call: VirtualCall): TimerSource => call.time.engine.promiseTimers;

function patchSetImmediate(patches: Patches): void {
  patches.wrap(globalThis, 'setImmediate', (real, _self, args: unknown[], callee) => {
    const followed = followedIn('timers');
    if (!followed?.time.engine.needsCallerOfImmediate || typeof args[0] !== 'function') return real(...args);
    // A loop of `new Promise(setImmediate)` has its caller in the second frame.
    const call = callFrom(callerOf(callee, framesAbove(callee, 2)), followed, callee);
    return call ? call.time.immediate(args[0] as Callback, args.slice(1)) : real(...args);
  });
}

/** Avoids `patches.serve`, with which `setterOf` would attribute Node's internal timer to the caller. */
function patchSignalTimeout(patches: Patches): void {
  patches.wrap(AbortSignal, 'timeout', (real, _self, [delay]: unknown[], callee) => {
    const call = virtualCallOf(callee, 'timers');
    if (!call || typeof delay !== 'number' || delay !== delay >>> 0) return real(delay);
    const controller = new AbortController();
    const abort = (): void =>
      controller.abort(new DOMException('The operation was aborted due to timeout', 'TimeoutError'));
    promiseTimers(call).timer('timeout', abort, delay, [], call.site()).unref();
    return controller.signal;
  });
}

/** A real timer moves to the clock when it is refreshed. This test did not set it, so it outlives the test. */
function patchRefresh(patches: Patches): void {
  const prototype = Object.getPrototypeOf(native.setTimeout(() => {}).close()) as NodeJS.Timeout;
  patches.wrap(prototype, 'refresh', (real, timer: NodeJS.Timeout, _args, callee) => {
    const call = virtualCallOf(callee, 'timers');
    const contents = call && contentsOf(timer);
    if (!call || !contents?.callback) return real();
    const { delay, args, repeats } = contents;
    const callback = Function.prototype.bind.call(contents.callback, timer) as Callback;
    const virtual = call.time.timer(repeats ? 'interval' : 'timeout', callback, delay, args, call.site(), 'kept');
    if (!timer.hasRef()) virtual.unref();
    forwardHandle(timer, virtual);
    return timer;
  });
}

/** Node's `clearTimeout` already clears our handles, but it does not know their numeric ids. */
function clearById(real: (handle: unknown) => unknown, _self: unknown, [handle]: unknown[]): void {
  const virtual = typeof handle === 'number' || typeof handle === 'string' ? findById(handle) : undefined;
  if (virtual) virtual.close();
  else real(handle);
}

export function patchTimers(patches: Patches): void {
  const serve = (target: object, key: string, how: Serve): object => patches.serve(target, key, 'timers', how);

  serve(timersPromises, 'setTimeout', (call, [delay, value, options]) =>
    sleep(promiseTimers(call), call.site(), delay, value, options),
  );
  serve(timersPromises, 'setImmediate', (call, [value, options]) => nextTurn(promiseTimers(call), value, options));
  serve(timersPromises, 'setInterval', (call, [delay, value, options]) =>
    ticks(promiseTimers(call), call.site(), delay, value, options),
  );
  serve(timersPromises.scheduler, 'wait', (call, [delay, options]) =>
    sleep(promiseTimers(call), call.site(), delay, undefined, options),
  );
  serve(timersPromises.scheduler, 'yield', (call) => nextTurn(promiseTimers(call), undefined, undefined));

  serve(globalThis, 'setTimeout', serveTimer('timeout'));
  serve(globalThis, 'setInterval', serveTimer('interval'));
  patchSetImmediate(patches);
  for (const name of ['clearTimeout', 'clearInterval']) patches.wrap(globalThis, name, clearById);
  for (const name of ['setTimeout', 'setImmediate'] as const)
    Object.defineProperty(globalThis[name], promisify.custom, { value: timersPromises[name] });
  for (const name of ['setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval'] as const)
    patches.set(timers, name, globalThis[name]);
  patchSignalTimeout(patches);
  patchRefresh(patches);
  patchSocketTimeouts(patches);
}

export function patchNextTick(patches: Patches): void {
  patches.serve(process, 'nextTick', 'nextTick', (call, [callback, ...args], real) =>
    typeof callback === 'function' ? call.time.tick(callback as Callback, args) : real(callback),
  );
}
