import { clock, engine } from '../clock';
import { isDocument } from '../environment';
import { delayedXhrs } from '../latency';
import { beforeCall, wrap, wrapAccessor } from '../patches';
import { delay } from '../timers';
import { requestHold, work } from '../work';

/** Copies the body of a delayed request, which the page may change before the request is sent. */
export function copyOfBody(body: unknown): unknown {
  if (body instanceof URLSearchParams) return new URLSearchParams(body);
  if (body instanceof ArrayBuffer || ArrayBuffer.isView(body)) return structuredClone(body);
  if (isDocument && body instanceof Document) return body.cloneNode(true);
  if (!(body instanceof FormData)) return body;
  const copy = new FormData();
  body.forEach((value, name) => copy.append(name, value));
  return copy;
}

/** An asynchronous `XMLHttpRequest` holds time until it ends, and its `timeout` is virtual. */
export function holdForXhr(): void {
  // A service worker has no `XMLHttpRequest`.
  if (!globalThis.XMLHttpRequest) return;
  const urls = new WeakMap<XMLHttpRequest, string>();
  /** For each request that waits at the gate, the function that passes it to the browser at once. */
  const sendAtOnce = new WeakMap<XMLHttpRequest, () => void>();
  const onProgress = (): void => work.noteStream('data');

  const timeouts = new WeakMap<XMLHttpRequest, number>();
  const flights = new WeakMap<XMLHttpRequest, { start: number; endHold(): void; cancel?: () => void }>();
  const realTimeout = Object.getOwnPropertyDescriptor(XMLHttpRequest.prototype, 'timeout')!;

  /** When the virtual timeout is due, a real timeout of 1 ms makes the browser end the request with its own events. */
  function armTimeout(request: XMLHttpRequest): void {
    const [flight, timeout] = [flights.get(request), timeouts.get(request)];
    flight?.cancel?.();
    if (!flight || !timeout) return;
    flight.cancel = delay(Math.max(0, flight.start + timeout - clock.now), () => {
      if (delayedXhrs.get(request)?.timeOut()) return;
      work.holdUntil({ what: 'the timeout of a request', isUnsure: true }, request, ['loadend']);
      work.send(() => realTimeout.set!.call(request, 1));
    });
  }

  function endFlight(request: XMLHttpRequest): void {
    flights.get(request)?.endHold();
    flights.get(request)?.cancel?.();
    if (flights.delete(request)) realTimeout.set!.call(request, 0);
  }

  wrapAccessor(XMLHttpRequest.prototype, 'timeout', {
    get: (get, request: XMLHttpRequest) => timeouts.get(request) ?? get(),
    set(set, request: XMLHttpRequest, [ms]: unknown[]) {
      timeouts.set(request, Number(ms) >>> 0);
      // A worker's synchronous request blocks, so its timeout stays real.
      if (!urls.has(request) && request.readyState === request.OPENED) set();
      armTimeout(request);
    },
  });

  beforeCall(XMLHttpRequest.prototype, 'open', (request: XMLHttpRequest, args: unknown[]) => {
    const isAsync = args.length < 3 || !!args[2];
    sendAtOnce.get(request)?.();
    // Opening a request again ends it with no event.
    endFlight(request);
    if (isAsync) urls.set(request, work.absolute(args[1]));
    else urls.delete(request);
  });
  // Only a request that has been passed to the browser can end with the browser's own events.
  beforeCall(XMLHttpRequest.prototype, 'abort', (request: XMLHttpRequest) => sendAtOnce.get(request)?.());
  wrap(XMLHttpRequest.prototype, 'send', (real, request: XMLHttpRequest, [body]: unknown[]) => {
    sendAtOnce.get(request)?.();
    const url = urls.get(request);
    if (url === undefined || request.readyState !== request.OPENED) return real();
    request.addEventListener('progress', onProgress);
    const endHold = work.holdUntil(requestHold(url), request, ['loadend']);
    const delayed = delayedXhrs.get(request);
    if (delayed) delayed.onLoadEnd = endHold;
    flights.set(request, { start: delayed?.sentAt ?? clock.now, endHold });
    armTimeout(request);
    const onState = (): unknown => request.readyState === request.DONE && flights.get(request)?.cancel?.();
    request.addEventListener('readystatechange', onState);
    const gate = engine.gateFor(url);
    const snapshot = gate || engine.isAheadOfNode() ? copyOfBody(body) : body;
    const send = (): void => work.send(() => real([snapshot]));
    if (!gate) return send();
    const withdraw = gate(send);
    sendAtOnce.set(request, () => withdraw() && send());
    return undefined;
  });
}
