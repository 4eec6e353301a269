// On a running clock, `request.timing()` follows the clock, although the browser measures in real time.
import type { Page, Request, Response } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import { native } from '../time/natives';
import { listenTo } from './requests';

type Timing = ReturnType<Request['timing']>;

/** By how many milliseconds the clock's date was ahead of the real date, at each event of a request. */
interface Offsets {
  readonly request: number;
  response?: number;
  end?: number;
}

/** The browser's own measurements. */
export const realTimingOf = (request: Request): Timing =>
  (Object.getPrototypeOf(request) as Request).timing.call(request);

/** Adds the jumps during a request to its timing, and subtracts the time for which the gate delayed the request. */
function timingOnClock(timing: Timing, { request, response, end }: Required<Offsets>): Timing {
  // Only `responseEnd` includes the wait at the gate. The browser starts the other timings when the request leaves.
  const startOffset = Math.min(request, response);
  const responseStart = timing.responseStart < 0 ? -1 : timing.responseStart + response - startOffset;
  return {
    ...timing,
    startTime: timing.startTime && timing.startTime + startOffset,
    responseStart,
    responseEnd: timing.responseEnd < 0 ? -1 : Math.max(0, responseStart, timing.responseEnd + end - request),
  };
}

/** Puts the timing of a page's requests on the clock. Returns a function that stops this for new requests. */
export function dateRequests(page: Page, time: VirtualTime): () => void {
  const offsets = new WeakMap<Request, Offsets>();
  const offsetNow = (): number => time.epochOffset + time.driver.lessRealDate(native.dateNow());
  const onRequest = (request: Request): void => {
    const own: Offsets = { request: offsetNow() };
    offsets.set(request, own);
    // A listener of the test may run before ours, so an offset that is not recorded yet is the present one.
    const timing = (): Timing =>
      timingOnClock(realTimingOf(request), { response: offsetNow(), end: offsetNow(), ...own });
    Object.defineProperty(request, 'timing', { value: timing, configurable: true, writable: true });
  };
  const onResponse = (response: Response): void => {
    const own = offsets.get(response.request());
    if (own) own.response = offsetNow();
  };
  const onEnd = (request: Request): void => {
    const own = offsets.get(request);
    if (!own) return;
    own.end = offsetNow();
    own.response ??= own.end;
  };
  return listenTo(page, { request: onRequest, response: onResponse, requestfinished: onEnd, requestfailed: onEnd });
}
