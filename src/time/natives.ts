import { AsyncResource } from 'node:async_hooks';
import { performance as nodePerformance } from 'node:perf_hooks';
import timers from 'node:timers';
import timersPromises from 'node:timers/promises';
import { epochAtZero } from './running-clock';

/** The real functions, saved before anything is patched. Our own code uses no others. */
export const native = {
  setTimeout: timers.setTimeout,
  clearTimeout: timers.clearTimeout,
  setInterval: timers.setInterval,
  clearInterval: timers.clearInterval,
  setImmediate: timers.setImmediate,
  clearImmediate: timers.clearImmediate,
  promises: { ...timersPromises },
  nextTick: process.nextTick.bind(process) as (callback: () => void) => void,
  Date,
  dateNow: Date.now,
  /** Monotonic milliseconds. */
  now: performance.now.bind(performance),
  /** Milliseconds that the event loop has spent waiting. */
  idleTime: (): number => nodePerformance.nodeTiming.idleTime,
  hrtime: process.hrtime.bigint.bind(process.hrtime),
  uptime: process.uptime.bind(process),
};

/** Node runs a timer with a longer delay after 1 ms. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

let isSettingInternal = false;

/** Whether `setInternalTimeout` is running, so that a hook on new timers need not read the stack. */
export const isSettingInternalTimeout = (): boolean => isSettingInternal;

/** A real timeout that the hook on new timers ignores. Use it for limits that are set with every step or call. */
export function setInternalTimeout(callback: () => void, ms: number): NodeJS.Timeout {
  isSettingInternal = true;
  try {
    return native.setTimeout(callback, ms);
  } finally {
    isSettingInternal = false;
  }
}

/** Made at load, so it is inside no Playwright call, test step or request. */
const cleanScope = new AsyncResource('playwright-timers');

/** Runs `work` outside the async context of whatever called it. */
export function inCleanScope<T>(work: () => T): T {
  return cleanScope.runInAsyncScope(work);
}

/** Makes an uncaught exception of an error, without stopping the caller. */
export function throwUncaught(error: unknown): void {
  native.nextTick(() => {
    throw error;
  });
}

/** Waits for real time. */
export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setInternalTimeout(resolve, ms));
}

/** Returns the promise's result, or `undefined` once `ms` of real time have passed. */
export async function orGiveUp<T>(promise: Promise<T>, ms: number): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const givenUp = new Promise<undefined>((resolve) => (timer = setInternalTimeout(() => resolve(undefined), ms)));
  try {
    return await Promise.race([promise, givenUp]);
  } finally {
    native.clearTimeout(timer);
  }
}

/** Blocks the thread for real time. */
export function block(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

const { timeOrigin } = performance;

/** The real epoch milliseconds at which `native.now()` was 0. */
export const realEpochAtZero = (): number => epochAtZero({ now: native.now, dateNow: native.dateNow, timeOrigin });
