import { Server, Socket } from 'node:net';
import { isCalledByPlaywright } from '../../time/call-site';
import { type Peer, peerAt, placeOf } from '../../time/places';
import { Patches } from '../globals/patches';
import { activeHandles, isIdleHttp, isRealSocket, serverOf } from '../internals';
import { ownChannels } from '../real-work/local-servers';

/** The connections that have been opened while a clock or a hook was watching, until they close. */
const opened = new Map<Socket, Peer>();

/** Where the arguments of `socket.connect` lead. */
export function peerInConnect(args: readonly unknown[]): Peer {
  const [first, second] = args.flat();
  const isPath = typeof first === 'string' && Number.isNaN(Number(first));
  const given = typeof first === 'object' ? first : isPath ? { path: first } : { port: first, host: second };
  const { path, host, port } = (given ?? {}) as Record<string, unknown>;
  return typeof path === 'string' && path ? path : peerAt(typeof host === 'string' && host ? host : 'localhost', port);
}

/** Remembers where each new connection leads, but for Playwright's own. */
export function noteConnections(patches: Patches): void {
  patches.spy(Socket.prototype, 'connect', (socket: Socket, args: unknown[], callee) => {
    if (ownChannels.has(socket) || isCalledByPlaywright(callee)) return void exempt.add(socket);
    if (!opened.has(socket)) socket.once('close', () => opened.delete(socket));
    opened.set(socket, peerInConnect(args));
  });
}

const exempt = new WeakSet<Socket>();

/** Where a client's socket leads. Gives nothing for a server's, a pipe, and ours or Playwright's. */
export function peerOfSocket(socket: Socket): Peer | undefined {
  if (opened.has(socket)) return opened.get(socket);
  if (serverOf(socket) || ownChannels.has(socket) || exempt.has(socket) || !isRealSocket(socket)) return undefined;
  return socket.remotePort ? peerAt(socket.remoteAddress!, socket.remotePort) : undefined;
}

/** The peers of this thread's open connections, but for HTTP connections that are idle. */
export function connectedPeers(): Peer[] {
  const sockets = new Set([...opened.keys(), ...activeHandles().filter((handle) => handle instanceof Socket)]);
  return [...sockets].flatMap((socket) => (socket.destroyed || isIdleHttp(socket) ? [] : (peerOfSocket(socket) ?? [])));
}

/** Whether a server in this thread listens there. `accepted` shows those that are unreferenced. */
export function isInThisThread(peer: Peer, accepted: Iterable<Socket>): boolean {
  const place = placeOf(peer);
  const servers = [...activeHandles().filter((handle) => handle instanceof Server), ...[...accepted].map(serverOf)];
  return servers.some((server) => {
    const address = server?.address();
    return !!address && place === (typeof address === 'string' ? address : `localhost:${address.port}`);
  });
}

export function listeningPorts(): number[] {
  const addresses = activeHandles().map((handle) => handle instanceof Server && handle.address());
  return addresses.flatMap((address) => (address && typeof address === 'object' ? address.port : []));
}
