import { engine } from '../clock';
import { setup } from '../environment';
import { latency } from '../latency';
import { wrap } from '../patches';
import { requestHold, sources, work } from '../work';

/** Firefox heeds `keepalive` only among the options, and any option resets the referrer. */
function copyOfRequest(args: ConstructorParameters<typeof Request>): unknown[] {
  const request = new Request(...args);
  const { keepalive, referrer, referrerPolicy } = request;
  return keepalive ? [request, { keepalive, referrer, referrerPolicy }] : [request];
}

/** A `fetch` holds time until its response arrives, and so does each read of its body. */
export function holdForFetch(): void {
  wrap(globalThis, 'fetch', (real, _self, args: ConstructorParameters<typeof Request>) => {
    const url = work.absolute(args[0]);
    const response = new Promise<Response>((resolve) => {
      const gate = engine.gateFor(url);
      // The page may change the arguments before a delayed request is sent.
      const snapshot = gate || engine.isAheadOfNode() ? copyOfRequest(args) : args;
      const send = (): void => work.send(() => resolve(real(snapshot) as Promise<Response>));
      // A request with `keepalive` must outlive its document.
      if (gate && !(snapshot[0] as Request).keepalive) gate(send);
      else send();
    });
    return work.holdFor(requestHold(url), response).then((result) => {
      sources.set(result, requestHold(url));
      return result;
    });
  });

  const holdForBody = (read: () => unknown, body: Body): unknown =>
    work.holdFor(sources.get(body) ?? { what: 'the reading of a body', isUnsure: true }, read() as Promise<unknown>);
  for (const { prototype } of [Response, Request])
    wrap(prototype, ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'], holdForBody);
}

/** With `latency`, a `fetch` is sent late or settles late. An abort takes effect at once. */
export function delayFetch(): void {
  // A service worker's fetches are not delayed, since the page's own request already has been.
  if (!setup.latency || 'clients' in globalThis) return;
  wrap(globalThis, 'fetch', (real, _self, args: ConstructorParameters<typeof Request>) => {
    const [input, init] = args;
    const request = input instanceof Request ? input : undefined;
    const [method, url] = [String(init?.method ?? request?.method ?? 'GET'), work.absolute(input)];
    const [outbound, inbound] = latency.begin(method, url);
    if (!outbound && !inbound) return real();
    const given = init?.signal === undefined ? request?.signal : init.signal;
    const signal = given instanceof AbortSignal ? given : undefined;
    return new Promise<Response>((resolve, reject) => {
      const onAbort = (): void => {
        outbound?.drop();
        inbound?.drop();
        reject(signal!.reason);
      };
      const send = (snapshot: readonly unknown[]): void => {
        const response = real(snapshot) as Promise<Response>;
        const deliver = (): void => {
          signal?.removeEventListener('abort', onAbort);
          resolve(response);
        };
        const onEnd = (how: 'received' | 'failed') => (): void => (inbound ? inbound.delay(how, deliver) : deliver());
        response.then(onEnd('received'), onEnd('failed'));
      };
      if (signal?.aborted) onAbort();
      else signal?.addEventListener('abort', onAbort, { once: true });
      if (!outbound) return send(args);
      const snapshot = copyOfRequest(args);
      outbound.delay('sent', () => send(snapshot));
    });
  });
}
