import { Agent, type ClientRequest } from 'node:http';
import { Patches } from '../../node/globals/patches';
import { addRequestHeader } from '../../node/internals';
import { subscribeTo } from '../../node/real-work/subscriptions';
import { peerAt } from '../../time/places';
import { MARK_HEADER } from './mark';

/** Marks the requests of `fetch`, undici and `node:http` where `markFor` returns a mark. Returns a function to stop. */
export function markOutgoing(markFor: (origin: string) => string | undefined): () => void {
  const patches = new Patches();
  /** Where each request connects to, which its `Host` header may not name. */
  const hosts = new WeakMap<ClientRequest, string>();
  patches.spyBefore(Agent.prototype, 'addRequest', (_, [request, { port }]: [ClientRequest, { port?: unknown }]) => {
    hosts.set(request, peerAt(request.host, port));
  });
  addRequestHeader(patches, (request) => {
    const mark = markFor(`${request.protocol}//${hosts.get(request) ?? String(request.getHeader('host'))}`);
    return mark && !request.hasHeader(MARK_HEADER) ? `${MARK_HEADER}: ${mark}\r\n` : undefined;
  });
  const onCreate = ({
    request,
  }: {
    request: { origin: unknown; addHeader(name: string, value: string): void };
  }): void => {
    const mark = markFor(String(request.origin));
    if (mark) request.addHeader(MARK_HEADER, mark);
  };
  patches.onUndo(subscribeTo({ 'undici:request:create': onCreate }));
  return () => patches.undo();
}
