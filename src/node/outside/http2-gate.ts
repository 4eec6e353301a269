import type { TLSSocket } from 'node:tls';
import type { Patches } from '../globals/patches';
import { subscribeTo } from '../real-work/subscriptions';
import type { Outside } from './gate';

interface Sending {
  readonly request: { readonly origin: string | URL; readonly path: string };
  readonly socket: TLSSocket;
}

/**
 * Time is skipped beside an idle HTTP/2 connection of undici, whose writes bypass the socket's methods. The global
 * `fetch` has waited before it gets here. Any other request on that connection blocks until real time has caught up.
 */
export function gateHttp2Fetches(patches: Patches, outside: Outside): void {
  function onSending({ request, socket }: Sending): void {
    const url = `${String(request.origin).replace(/\/$/, '')}${request.path}`;
    if (socket.alpnProtocol === 'h2' && outside.mustWait(url)) outside.catchUpNow('an HTTP/2 request');
  }
  patches.onUndo(subscribeTo({ 'undici:client:sendHeaders': onSending }));
}
