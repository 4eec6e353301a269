import { Agent, type ClientRequest } from 'node:http';
import { Patches } from '../node/globals/patches';
import { addRequestHeader } from '../node/internals';
import { subscribeTo } from '../node/real-work/subscriptions';
import { MARK_HEADER } from './mark';

const LOOPBACK = /^(localhost|.*\.localhost|127\.[\d.]+|0\.0\.0\.0|\[::1?\])$/;

export const portOf = ({ port, protocol }: URL): number => Number(port) || (/^(http|ws)s:$/.test(protocol) ? 443 : 80);

const placeOf = (url: URL): string => `${LOOPBACK.test(url.hostname) ? 'localhost' : url.hostname}:${portOf(url)}`;

/** Which of the listed servers a URL leads to. All names of the loopback count as one. */
export function findListed(listed: readonly string[], url: string): string | undefined {
  const place = URL.canParse(url) && placeOf(new URL(url));
  return listed.find((each) => placeOf(new URL(each)) === place);
}

/** Marks the requests of `fetch`, undici and `node:http` for whose origin `markFor` gives a mark. Gives the function that stops it. */
export function markOutgoing(markFor: (origin: string) => string | undefined): () => void {
  const patches = new Patches();
  /** A `Host` header may name another server than the one that is asked. */
  const hosts = new WeakMap<ClientRequest, string>();
  patches.spyBefore(Agent.prototype, 'addRequest', (_, [request, { port }]: [ClientRequest, { port?: unknown }]) => {
    hosts.set(request, `${request.host.includes(':') ? `[${request.host}]` : request.host}:${String(port)}`);
  });
  addRequestHeader(patches, (request) => {
    const mark = markFor(`${request.protocol}//${hosts.get(request) ?? String(request.getHeader('host'))}`);
    return mark && !request.hasHeader(MARK_HEADER) ? `${MARK_HEADER}: ${mark}\r\n` : undefined;
  });
  const stopListening = subscribeTo({
    'undici:request:create'({
      request,
    }: {
      request: { origin: unknown; addHeader(name: string, value: string): void };
    }) {
      const mark = markFor(String(request.origin));
      if (mark) request.addHeader(MARK_HEADER, mark);
    },
  });
  return () => {
    patches.undo();
    stopListening();
  };
}
