import { clock } from '../clock';
import { setup } from '../environment';
import { delayedXhrs, latency, type RequestLatency } from '../latency';
import { afterCall, wrap, wrapGetter } from '../patches';
import { delay } from '../timers';
import { work } from '../work';
import { copyOfBody } from './xhr';

/** With `latency`, an `XMLHttpRequest` seems to have no response until its delay is over. Its events are then replayed. */
export function delayXhr(): void {
  if (!setup.latency || !globalThis.XMLHttpRequest) return;
  const { prototype, OPENED, HEADERS_RECEIVED, DONE } = XMLHttpRequest;
  const EVENTS = ['readystatechange', 'progress', 'load', 'error', 'timeout', 'loadend'];
  const NO_RESPONSE = { status: 0, statusText: '', responseURL: '', responseXML: null, responseText: '' };
  const realState = Object.getOwnPropertyDescriptor(prototype, 'readyState')!;
  const realAbort = Reflect.get(prototype, 'abort');

  /** The state of a request as the page sees it, for as long as that differs from the browser's state. */
  interface View {
    readonly inbound: RequestLatency | undefined;
    /** Set until the request has been passed to the browser. */
    outbound?: RequestLatency | undefined;
    readonly queued: { event: Event; readyState: number }[];
    readyState: number;
  }
  const views = new WeakMap<XMLHttpRequest, View>();
  const opened = new WeakMap<XMLHttpRequest, { method: string; url: string }>();
  const intercepted = new WeakSet<XMLHttpRequest>();
  /** Requests that we have aborted. Firefox would still show the headers of their responses. */
  const ended = new WeakSet<XMLHttpRequest>();
  const hidesResponse = (request: XMLHttpRequest): boolean =>
    views.get(request)?.readyState === OPENED || ended.has(request);

  function replay(request: XMLHttpRequest, type: string, progress?: ProgressEventInit): void {
    request.dispatchEvent(type === 'readystatechange' ? new Event(type) : new ProgressEvent(type, progress));
  }

  function deliver(request: XMLHttpRequest, view: View): void {
    // A listener may abort the request, or open it again.
    for (let next = view.queued.shift(); next; next = view.queued.shift()) {
      if (views.get(request) !== view && view.readyState !== DONE) return;
      view.readyState = next.readyState;
      replay(request, next.event.type, next.event);
    }
    if (views.get(request) === view) views.delete(request);
  }

  function intercept(this: XMLHttpRequest, event: Event): void {
    const view = views.get(this);
    if (!view || !event.isTrusted) return;
    event.stopImmediatePropagation();
    const readyState = realState.get!.call(this) as number;
    if (event.type === 'loadend') delayedXhrs.get(this)?.onLoadEnd?.();
    if (view.queued.push({ event, readyState }) > 1) return;
    if (view.inbound)
      view.inbound.delay(readyState === HEADERS_RECEIVED ? 'received' : 'failed', () => deliver(this, view));
    else deliver(this, view);
  }

  /** Ends a request that only the page still sees as in flight. Returns `false` if the browser must end it. */
  function cutShort(request: XMLHttpRequest, type: 'abort' | 'timeout'): boolean {
    const view = views.get(request);
    if (!view || view.readyState === DONE) return false;
    view.outbound?.drop();
    view.inbound?.drop();
    if (realState.get!.call(request) !== DONE && !view.outbound) {
      views.delete(request);
      return false;
    }
    realAbort.call(request);
    ended.add(request);
    const last = { ...view, queued: [], readyState: DONE };
    views.set(request, last);
    for (const each of ['readystatechange', type, 'loadend']) replay(request, each);
    if (type === 'abort' && views.get(request) === last) views.delete(request);
    return true;
  }

  // The listeners are added in the constructor, so that they come before the page's own.
  afterCall(globalThis, 'XMLHttpRequest', (request: XMLHttpRequest) => {
    for (const type of EVENTS) request.addEventListener(type, intercept, true);
    intercepted.add(request);
  });
  wrap(prototype, 'open', (real, request: XMLHttpRequest, args: unknown[]) => {
    const view = views.get(request);
    view?.outbound?.drop();
    view?.inbound?.drop();
    ended.delete(request);
    if (args.length < 3 || args[2]) opened.set(request, { method: String(args[0]), url: work.absolute(args[1]) });
    else opened.delete(request);
    // The page sees the request as opened already, so the view stays to swallow the browser's `readystatechange`.
    if (view?.readyState !== OPENED) views.delete(request);
    real();
    if (views.get(request) === view) views.delete(request);
  });
  wrap(prototype, 'send', (real, request: XMLHttpRequest, [body]: unknown[]) => {
    const { method, url } = opened.get(request) ?? { method: '', url: '' };
    opened.delete(request);
    const [outbound, inbound] = intercepted.has(request) ? latency.begin(method, url) : [];
    if (!outbound && !inbound) return real();
    const view: View = { outbound, inbound, queued: [], readyState: OPENED };
    views.set(request, view);
    delayedXhrs.set(request, { timeOut: () => cutShort(request, 'timeout') });
    if (!outbound) return real();
    // The request's timeout counts from now, and not from when the browser gets the request.
    const [snapshot, sentAt, { timeout }] = [copyOfBody(body), clock.now, request];
    const cancelTimeout =
      timeout > 0 ? delay(timeout, () => views.get(request) === view && cutShort(request, 'timeout')) : undefined;
    return outbound.delay('sent', () => {
      cancelTimeout?.();
      view.outbound = undefined;
      delayedXhrs.get(request)!.sentAt = sentAt;
      real([snapshot]);
    });
  });
  wrap(prototype, 'abort', (real, request: XMLHttpRequest) => {
    if (cutShort(request, 'abort')) return;
    views.delete(request);
    real();
  });

  const whileHidden = (value: unknown) => (real: () => unknown, request: XMLHttpRequest) =>
    hidesResponse(request) ? value : real();
  wrapGetter(prototype, 'readyState', (get, request: XMLHttpRequest) => views.get(request)?.readyState ?? get());
  for (const [key, value] of Object.entries(NO_RESPONSE)) wrapGetter(prototype, key, whileHidden(value));
  wrapGetter(prototype, 'response', (get, request: XMLHttpRequest) =>
    hidesResponse(request) ? (['', 'text'].includes(request.responseType) ? '' : null) : get(),
  );
  wrap(prototype, 'getResponseHeader', whileHidden(null));
  wrap(prototype, 'getAllResponseHeaders', whileHidden(''));
}
