import { Server, Socket } from 'node:net';
import { isCalledByPlaywright } from '../../time/call-site';
import { type Peer, peerAt, placeOf } from '../../time/places';
import type { Patches } from '../globals/patches';
import { activeHandles, baseHandleOf, isIdleHttp, isRealSocket, listenToHandshakes, serverOf } from '../internals';
import { ownChannels } from '../real-work/local-servers';
import { noteWatchers } from './dev-resources';

/** The open connections that were made during a test or a hook, with the address of each. */
const opened = new Map<Socket, Peer>();

/** The TLS sockets in `opened`, and those that wrap a socket in `opened`, as a tunnel through a proxy does. */
const secured = new Set<Socket>();

/** The servers that began to listen during a test or a hook. Node lists only referenced ones. */
const started = new Set<Server>();

/** Playwright's sockets and servers, and the sockets of our own channels. */
const exempt = new WeakSet<Socket | Server>();

/** The address in the arguments of `socket.connect`. */
export function peerInConnect(args: readonly unknown[]): Peer {
  const [first, second] = args.flat();
  const isPath = typeof first === 'string' && Number.isNaN(Number(first));
  const given = typeof first === 'object' ? first : isPath ? { path: first } : { port: first, host: second };
  const { path, host, port } = (given ?? {}) as Record<string, unknown>;
  return typeof path === 'string' && path ? path : peerAt(typeof host === 'string' && host ? host : 'localhost', port);
}

/** Remembers the address of each new connection, and each new server, except Playwright's, and who owns each file watcher. */
export function noteConnections(patches: Patches): void {
  noteWatchers(patches);
  patches.spy(Socket.prototype, 'connect', (socket: Socket, args: unknown[], callee) => {
    if (ownChannels.has(socket) || isCalledByPlaywright(callee)) return void exempt.add(socket);
    if (!opened.has(socket)) socket.once('close', () => opened.delete(socket));
    opened.set(socket, peerInConnect(args));
  });
  listenToHandshakes(patches, (socket) => {
    if (!secured.has(socket)) socket.once('close', () => secured.delete(socket));
    secured.add(socket);
  });
  patches.spy(Server.prototype, 'listen', (server: Server, _args, callee) => {
    if (isCalledByPlaywright(callee)) return void exempt.add(server);
    if (!started.has(server)) server.once('close', () => started.delete(server));
    started.add(server);
  });
}

/** The remote address of a client's socket. A server's socket, a pipe, and our or Playwright's sockets have none. */
export function peerOfSocket(socket: Socket): Peer | undefined {
  if (opened.has(socket)) return opened.get(socket);
  if (serverOf(socket) || ownChannels.has(socket) || exempt.has(socket) || !isRealSocket(socket)) return undefined;
  return socket.remotePort ? peerAt(socket.remoteAddress!, socket.remotePort) : undefined;
}

/** The remote addresses of this thread's open connections, except idle HTTP connections. */
export function connectedPeers(): Peer[] {
  const sockets = new Set([...opened.keys(), ...activeHandles().filter((handle) => handle instanceof Socket)]);
  const idle = new Set([...sockets, ...secured].filter(isIdleHttp).flatMap((socket) => baseHandleOf(socket) || []));
  const inUse = [...sockets].filter((socket) => !socket.destroyed && !idle.has(baseHandleOf(socket)!));
  return inUse.flatMap((socket) => peerOfSocket(socket) ?? []);
}

const referencedServers = (): Server[] => activeHandles().filter((each) => each instanceof Server);
const allServers = (): Server[] => [...new Set([...started, ...referencedServers()])];

/** The servers of the user's code and its libraries that are listening in this thread. */
export const listeningServers = (): Server[] =>
  allServers().filter((server) => server.listening && !exempt.has(server) && !ownChannels.has(server));

/** Where a server listens, as `placeOf` names it. */
export function placeOfServer(server: Server | undefined): Peer | undefined {
  const address = server?.address() ?? undefined;
  return typeof address === 'object' ? `localhost:${address.port}` : address;
}

/** Whether a server in this thread listens at `peer`. The `accepted` sockets reveal older, unreferenced servers. */
export function isInThisThread(peer: Peer, accepted: Iterable<Socket>): boolean {
  const place = placeOf(peer);
  return [...allServers(), ...[...accepted].map(serverOf)].some((server) => placeOfServer(server) === place);
}

export function listeningPorts(): number[] {
  const addresses = referencedServers().map((server) => server.address());
  return addresses.flatMap((address) => (address && typeof address === 'object' ? address.port : []));
}
