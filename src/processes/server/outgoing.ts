import { Agent, type ClientRequest } from 'node:http';
import type { Patches } from '../../node/globals/patches';
import { addRequestHeader } from '../../node/internals';
import type { UndiciRequest } from '../../node/request-urls';
import { peerAt } from '../../time/places';
import { MARK_HEADER } from './mark';

/** Marks the requests of `fetch`, undici and `node:http` where `markFor` returns a mark. */
export function markOutgoing(patches: Patches, markFor: (origin: string) => string | undefined): void {
  /** Where each request connects to, which its `Host` header may not name. */
  const hosts = new WeakMap<ClientRequest, string>();
  patches.spyBefore(Agent.prototype, 'addRequest', (_, [request, { port }]: [ClientRequest, { port?: unknown }]) => {
    hosts.set(request, peerAt(request.host, port));
  });
  addRequestHeader(patches, (request) => {
    const mark = markFor(`${request.protocol}//${hosts.get(request) ?? String(request.getHeader('host'))}`);
    return mark && !request.hasHeader(MARK_HEADER) ? `${MARK_HEADER}: ${mark}\r\n` : undefined;
  });
  patches.subscribe({
    'undici:request:create'({ request }: { request: UndiciRequest }) {
      const mark = markFor(String(request.origin));
      if (mark) request.addHeader(MARK_HEADER, mark);
    },
  });
}
