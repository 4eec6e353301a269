import { orNothing } from '../../time/or-nothing';
import type { RequestCall } from './protocol';
import type { Sensor, SensorHost } from './sensor';

/** Returns the URL in the form that Playwright's `request.url()` has. */
function absolute(url: unknown): string {
  const parsed = orNothing(() => new URL(url instanceof Request ? url.url : String(url), document.baseURI));
  return parsed?.href.split('#', 1)[0] ?? '';
}

/** Dates the requests that scripts make, and their responses. Node pairs these dates with Playwright's requests. */
export function networkSensor(host: SensorHost): Sensor {
  const { cleanups } = host;
  let lastId = 0;
  const fail = (id: number): void => host.send({ type: 'failure', id });

  function begin<T>(request: RequestCall, call: (id: number) => T): T {
    const id = ++lastId;
    host.send({ type: 'request', id, ...request });
    try {
      return call(id);
    } catch (error) {
      fail(id);
      throw error;
    }
  }

  cleanups.wrap(globalThis, 'fetch', (call, _self, [resource, options]: [unknown, RequestInit?]) => {
    const given = resource instanceof Request ? resource : { method: 'GET', keepalive: false };
    const [method, keepalive] = [String(options?.method ?? given.method), !!(options?.keepalive ?? given.keepalive)];
    return begin({ method, url: absolute(resource), keepalive }, (id) =>
      (call() as Promise<Response>).then(
        (response) => (host.send({ type: 'response', id }), response),
        (error: unknown) => (fail(id), Promise.reject(error)),
      ),
    );
  });

  const opened = new WeakMap<XMLHttpRequest, RequestCall>();
  const ids = new WeakMap<XMLHttpRequest, number>();
  function end(request: XMLHttpRequest): void {
    const id = ids.get(request);
    if (ids.delete(request)) host.send({ type: request.status === 0 ? 'failure' : 'response', id: id! });
  }
  function onState(this: XMLHttpRequest): void {
    if (this.readyState >= this.HEADERS_RECEIVED) end(this);
  }
  cleanups.wrap(XMLHttpRequest.prototype, 'open', (call, request: XMLHttpRequest, [method, url]: unknown[]) => {
    // Opening an XHR again aborts its earlier request with no event.
    end(request);
    opened.set(request, { method: String(method), url: absolute(url), keepalive: false });
    request.addEventListener('readystatechange', onState, true);
    return call();
  });
  cleanups.wrap(XMLHttpRequest.prototype, 'send', (call, request: XMLHttpRequest) => {
    if (!opened.has(request) || request.readyState !== request.OPENED || ids.has(request)) return call();
    return begin(opened.get(request)!, (id) => (ids.set(request, id), call()));
  });

  const beaconUrls = new Map<number, string>();
  cleanups.wrap(Navigator.prototype, 'sendBeacon', (call, _self, [resource]: unknown[]) => {
    const url = absolute(resource);
    return begin({ method: 'POST', url, keepalive: true }, (id) => {
      const isQueued = call();
      if (isQueued) beaconUrls.set(id, url);
      else fail(id);
      return isQueued;
    });
  });
  // `sendBeacon` returns true for a beacon that the page's policy blocks, and Playwright reports no request for it.
  cleanups.listen(window, 'securitypolicyviolation', (event: SecurityPolicyViolationEvent) => {
    if (event.disposition !== 'enforce' || event.effectiveDirective !== 'connect-src') return;
    for (const [id, url] of beaconUrls) if (url === event.blockedURI && beaconUrls.delete(id)) fail(id);
  });
  return {};
}
