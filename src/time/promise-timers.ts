import { on, EventEmitter } from 'node:events';
import type { TimerOptions } from 'node:timers';
import type { Site } from './call-site';
import { native } from './natives';
import type { TimerSource } from './time';

// The functions of `node:timers/promises`, over either clock. A call that Node would refuse at once goes to Node, so
// that the error is Node's own in every version.

function startsATimer(delay: unknown, options: unknown): options is TimerOptions | undefined {
  if (delay !== undefined && typeof delay !== 'number') return false;
  if (options === undefined) return true;
  if (typeof options !== 'object' || options === null || Array.isArray(options)) return false;
  const { signal, ref } = options as Record<string, unknown>;
  if (ref !== undefined && typeof ref !== 'boolean') return false;
  return signal === undefined || (typeof signal === 'object' && !!signal && 'aborted' in signal && !signal.aborted);
}

/** Node does not export its `AbortError`, but `events.on` throws one for an aborted signal. */
function abortError(signal: AbortSignal): unknown {
  try {
    return on(new EventEmitter(), '', { signal });
  } catch (error) {
    return error;
  }
}

type Start<T> = (resolve: (value: T) => void) => { unref(): unknown; cancel(): void };

function promiseOf<T>(source: TimerSource, { signal, ref = true }: TimerOptions, start: Start<T>): Promise<T> {
  let onAbort: () => void;
  const promise = new Promise<T>((resolve, reject) => {
    const timer = start(resolve);
    if (!ref) timer.unref();
    onAbort = () => {
      timer.cancel();
      if (!source.ended) reject(abortError(signal!));
    };
    signal?.addEventListener('abort', onAbort);
  });
  return signal ? promise.finally(() => signal.removeEventListener('abort', onAbort)) : promise;
}

/** `setTimeout` of `node:timers/promises`. */
export function sleep<T>(source: TimerSource, site: Site, delay: unknown, value: T, options: unknown): Promise<T> {
  if (!startsATimer(delay, options)) return native.promises.setTimeout(delay as number, value, options as TimerOptions);
  return promiseOf<T>(source, options ?? {}, (resolve) => {
    const timer = source.timer('timeout', () => resolve(value), delay, [], site);
    return { unref: () => timer.unref(), cancel: () => timer.close() };
  });
}

/** `setImmediate` of `node:timers/promises`. */
export function nextTurn<T>(source: TimerSource, value: T, options: unknown): Promise<T> {
  if (!startsATimer(undefined, options)) return native.promises.setImmediate(value, options as TimerOptions);
  return promiseOf<T>(source, options ?? {}, (resolve) => {
    const immediate = source.immediate(() => resolve(value), []);
    return { unref: () => immediate.unref(), cancel: () => native.clearImmediate(immediate) };
  });
}

/** `setInterval` of `node:timers/promises`: it starts at the first `next()`, and keeps ticks that the reader missed. */
export async function* ticks<T>(
  source: TimerSource,
  site: Site,
  delay: unknown,
  value: T,
  options: unknown,
): AsyncGenerator<T, void, undefined> {
  if (!startsATimer(delay, options))
    return yield* native.promises.setInterval(delay as number, value, options as TimerOptions);
  const { signal, ref = true } = options ?? {};
  let backlog = 0;
  let wake: (() => void) | undefined;
  const onTick = (): void => {
    backlog++;
    wake?.();
  };
  const timer = source.timer('interval', onTick, delay, [], site);
  const onAbort = (): void => {
    timer.close();
    if (!source.ended) wake?.();
  };
  if (!ref) timer.unref();
  signal?.addEventListener('abort', onAbort, { once: true });
  try {
    while (!signal?.aborted) {
      if (backlog === 0) await new Promise<void>((resolve) => (wake = resolve));
      for (; backlog > 0; backlog--) yield value;
    }
    throw abortError(signal);
  } finally {
    timer.close();
    signal?.removeEventListener('abort', onAbort);
  }
}
