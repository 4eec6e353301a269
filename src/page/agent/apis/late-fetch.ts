import { setup } from '../environment';
import { latency } from '../latency';
import { wrap } from '../patches';
import { work } from '../work';

/** With `latency`, a `fetch` goes out at once and settles late. An abort is felt at once. */
export function delayFetch(): void {
  // What a service worker fetches for a page is late there already.
  if (!setup.latency || 'clients' in globalThis) return;
  wrap(globalThis, 'fetch', (real, _self, [input, init]: ConstructorParameters<typeof Request>) => {
    const request = input instanceof Request ? input : undefined;
    const lateness = latency.begin(String(init?.method ?? request?.method ?? 'GET'), work.absolute(input));
    const response = real() as Promise<Response>;
    if (!lateness) return response;
    const given = init?.signal === undefined ? request?.signal : init.signal;
    const signal = given instanceof AbortSignal ? given : undefined;

    return new Promise<Response>((resolve, reject) => {
      const onAbort = (): void => {
        lateness.drop();
        reject(signal!.reason);
      };
      const deliver = (): void => {
        signal?.removeEventListener('abort', onAbort);
        resolve(response);
      };
      if (signal?.aborted) onAbort();
      else signal?.addEventListener('abort', onAbort, { once: true });
      response.then(
        () => lateness.keepBack('answered', deliver),
        () => lateness.keepBack('failed', deliver),
      );
    });
  });
}
