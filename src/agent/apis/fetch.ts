import { engine } from '../engine';
import { wrap } from '../patches';
import type { Hold } from '../protocol';
import { sources } from '../state';
import { work } from '../work';

/** Firefox heeds `keepalive` only among the options, and any option resets the referrer. */
export function copyOfRequest(args: ConstructorParameters<typeof Request>): unknown[] {
  const request = new Request(...args);
  const { keepalive, referrer, referrerPolicy } = request;
  return keepalive ? [request, { keepalive, referrer, referrerPolicy }] : [request];
}

/** A `fetch` holds time until it is answered, and so does each read of its body. */
export function holdForFetch(): void {
  const awaiting = (url: string): Hold => ({ what: `a request for ${url.slice(0, 200)}`, url });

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
    return work.holdFor(awaiting(url), response).then((result) => {
      sources.set(result, awaiting(url));
      return result;
    });
  });

  const holdForBody = (read: () => unknown, body: Body): unknown =>
    work.holdFor(sources.get(body) ?? { what: 'the reading of a body', isUnsure: true }, read() as Promise<unknown>);
  for (const { prototype } of [Response, Request])
    wrap(prototype, ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'], holdForBody);
}
