import type { TLSSocket } from 'node:tls';
import type { Patches } from '../globals/patches';
import { type UndiciRequest, urlOfUndici } from '../request-urls';
import type { ExternalGate } from './gate';

/**
 * An idle HTTP/2 connection of undici does not prevent jumps, and its writes bypass the socket's patched methods. The
 * global `fetch` is delayed before it gets here. Any other request on it blocks until real time has caught up.
 */
export function gateHttp2Fetches(patches: Patches, outside: ExternalGate): void {
  patches.subscribe({
    'undici:client:sendHeaders'({ request, socket }: { request: UndiciRequest; socket: TLSSocket }) {
      if (socket.alpnProtocol === 'h2' && outside.mustWait(urlOfUndici(request)))
        outside.catchUpNow('an HTTP/2 request');
    },
  });
}
