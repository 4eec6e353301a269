import { Agent, type ClientRequest } from 'node:http';
import { Patches } from '../node/globals/patches';
import { addRequestHeader } from '../node/internals';
import { subscribeTo } from '../node/real-work/subscriptions';
import { MARK_HEADER } from './mark';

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
