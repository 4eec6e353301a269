import type { TLSSocket } from 'node:tls';
import type { Patches } from '../globals/patches';
import { type UndiciRequest, urlOfUndici } from '../request-urls';
import type { Outside } from './gate';

/**
 * Time is skipped beside an idle HTTP/2 connection of undici, whose writes bypass the socket's methods. The global
 * `fetch` has waited before it gets here. Any other request on that connection blocks until real time has caught up.
 */
export function gateHttp2Fetches(patches: Patches, outside: Outside): void {
  patches.subscribe({
    'undici:client:sendHeaders'({ request, socket }: { request: UndiciRequest; socket: TLSSocket }) {
      if (socket.alpnProtocol === 'h2' && outside.mustWait(urlOfUndici(request)))
        outside.catchUpNow('an HTTP/2 request');
    },
  });
}
