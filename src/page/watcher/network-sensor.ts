import type { Sensor, SensorHost } from './sensor';

/** As Playwright gives a request's URL. */
function absolute(url: unknown): string {
  try {
    return new URL(url instanceof Request ? url.url : String(url), document.baseURI).href.split('#', 1)[0]!;
  } catch {
    return '';
  }
}

/** Dates the requests that scripts make, and their responses. Node pairs these dates with Playwright's requests. */
export function networkSensor(host: SensorHost): Sensor {
  const { cleanups } = host;
  let lastId = 0;
  function begin(method: unknown, url: string): number {
    host.send({ type: 'request', id: ++lastId, line: `${String(method).toUpperCase()} ${url}` });
    return lastId;
  }

  cleanups.wrap(globalThis, 'fetch', (call, _self, [resource, options]: [unknown, RequestInit?]) => {
    const id = begin(options?.method ?? (resource instanceof Request ? resource.method : 'GET'), absolute(resource));
    return (call() as Promise<Response>).then(
      (response) => (host.send({ type: 'response', id }), response),
      (error: unknown) => {
        host.send({ type: 'failure', id });
        throw error;
      },
    );
  });

  const opened = new WeakMap<XMLHttpRequest, [method: unknown, url: string]>();
  const ids = new WeakMap<XMLHttpRequest, number>();
  function onState(this: XMLHttpRequest): void {
    const id = ids.get(this);
    if (id === undefined || this.readyState < this.HEADERS_RECEIVED) return;
    ids.delete(this);
    host.send({ type: this.status === 0 ? 'failure' : 'response', id });
  }
  cleanups.wrap(XMLHttpRequest.prototype, 'open', (call, request: XMLHttpRequest, [method, url]: unknown[]) => {
    opened.set(request, [method, absolute(url)]);
    request.addEventListener('readystatechange', onState, true);
    return call();
  });
  cleanups.wrap(XMLHttpRequest.prototype, 'send', (call, request: XMLHttpRequest) => {
    if (opened.has(request) && request.readyState === request.OPENED) ids.set(request, begin(...opened.get(request)!));
    return call();
  });

  cleanups.wrap(Navigator.prototype, 'sendBeacon', (call, _self, [url]: unknown[]) => {
    const id = begin('POST', absolute(url));
    const isQueued = call();
    if (!isQueued) host.send({ type: 'failure', id });
    return isQueued;
  });
  return {};
}
