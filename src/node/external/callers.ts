// An external process that knows the address of a server of the test may call it at any moment, as a webhook does.
import type { ClientRequest } from 'node:http';
import { type Server, Socket } from 'node:net';
import { isCalledByPlaywright } from '../../time/call-site';
import { isAmong, nameOfPeer, type Peer } from '../../time/places';
import type { Patches } from '../globals/patches';
import { hasFixedAddress, listenToSpawns } from '../internals';
import { type UndiciRequest, urlOfHttp, urlOfUndici } from '../request-urls';
import { isInThisThread, listeningServers, peerOfSocket, placeOfServer } from './peers';
import type { Unknown } from './unknowns';

/** Used as the address of a program that has been started. No option can list this address. */
const A_PROGRAM: Peer = 'a child process';
/** Beyond this many URLs, a contact is stored without its path. Paths are stored because `timeless` may match them. */
const MOST_URLS = 1000;

/** For each server, the other processes to which something was sent while the server was listening. */
const contacts = new WeakMap<Server, Set<Peer>>();

/** Notes that something was sent to `peer`, which may have included the address of any server in this thread. */
export function noteContact(peer: Peer): void {
  const servers = listeningServers();
  if (servers.length === 0 || isInThisThread(peer, [])) return;
  for (const server of servers) {
    const peers = contacts.get(server) ?? new Set();
    contacts.set(server, peers.add(peers.size < MOST_URLS ? peer : nameOfPeer(peer)));
  }
}

/** Notes a page's request that no route has fulfilled. Loading a script, style, image or font passes on no address. */
export function notePageRequest(request: { url(): string; resourceType(): string }): void {
  const isLoad = /^(script|stylesheet|image|font)$/.test(request.resourceType());
  if (!isLoad && request.url().startsWith('http')) noteContact(request.url());
}

export function noteContacts(patches: Patches): void {
  listenToSpawns(patches, (callee) => isCalledByPlaywright(callee) || noteContact(A_PROGRAM));
  patches.spy(Socket.prototype, 'connect', (socket: Socket) => {
    const peer = peerOfSocket(socket);
    if (peer) noteContact(peer);
  });
  // A request may use a connection that is older than the server.
  patches.subscribe({
    'undici:request:create': ({ request }: { request: UndiciRequest }) => noteContact(urlOfUndici(request)),
    'http.client.request.start': ({ request }: { request: ClientRequest }) => noteContact(urlOfHttp(request)),
  });
}

/** The servers in this thread whose address an external process can know, because it is fixed or may have been sent. */
export function callableServers(isExternal: (peer: Peer) => boolean, timeless: readonly string[]): Unknown[] {
  return listeningServers().flatMap((server) => {
    const place = placeOfServer(server);
    if (!place || isAmong(timeless, place)) return [];
    const isKnown = hasFixedAddress(server) || [...(contacts.get(server) ?? [])].some(isExternal);
    return isKnown ? { what: `a call that an external process may make to the test's server at ${place}` } : [];
  });
}
