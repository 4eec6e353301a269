import { setup } from '../environment';
import { latency } from '../latency';
import { wrap } from '../patches';
import { work } from '../work';
import { copyOfRequest } from './fetch';

/** With `latency`, a `fetch` is sent late or settles late. An abort takes effect at once. */
export function delayFetch(): void {
  // A service worker's fetches are not delayed, since the page's own request already has been.
  if (!setup.latency || 'clients' in globalThis) return;
  wrap(globalThis, 'fetch', (real, _self, args: ConstructorParameters<typeof Request>) => {
    const [input, init] = args;
    const request = input instanceof Request ? input : undefined;
    const [method, url] = [String(init?.method ?? request?.method ?? 'GET'), work.absolute(input)];
    const [outbound, inbound] = (['request', 'answer'] as const).map((kind) => latency.begin(kind, method, url));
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
        const onEnd = (how: 'answered' | 'failed') => (): void => (inbound ? inbound.delay(how, deliver) : deliver());
        response.then(onEnd('answered'), onEnd('failed'));
      };
      if (signal?.aborted) onAbort();
      else signal?.addEventListener('abort', onAbort, { once: true });
      if (!outbound) return send(args);
      const snapshot = copyOfRequest(args);
      outbound.delay('sent', () => send(snapshot));
    });
  });
}
