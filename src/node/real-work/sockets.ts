import { Socket } from 'node:net';
import { type Callee, nearestCallerOutsideNode } from '../../time/call-site';
import { LIMITS } from '../../time/limits';
import type { Patches } from '../globals/patches';
import { httpUseOf, isRealSocket, listenToHandshakes, serverOf } from '../internals';
import { peerOfSocket } from '../external/peers';
import { ownChannels } from './local-servers';
import { Replies } from './replies';
import { holdUntilEvent, type Tracking } from './tracking';

/** A server sends a long reply in pieces of at least this many bytes. */
const LIKELY_PART = 4096;
const TEXT_PREFIX = 128;

/** In a text protocol, the first word identifies the kind of a message. */
function messageOf(chunk: string | Buffer): unknown {
  const start = typeof chunk === 'string' ? chunk.slice(0, TEXT_PREFIX) : chunk.toString('latin1', 0, TEXT_PREFIX);
  return /^[ -~\r\n]{8}/.test(start) ? /^[^a-z]*[a-z]*/i.exec(start)![0] : chunk;
}

/** Tracks the replies expected on TCP, TLS and Unix sockets, including those opened before the clock started. */
export function trackSockets(tracking: Tracking, patches: Patches): void {
  /** `false` for a socket that never holds time. */
  const known = new WeakMap<Socket, Replies | false>();
  const paths = new WeakMap<Socket, string>();
  const usedByFetch = new WeakMap<Socket, 'now' | 'before'>();
  const httpUse = (socket: Socket): 'now' | 'before' | undefined => usedByFetch.get(socket) ?? httpUseOf(socket);

  function track(socket: Socket, callee: Callee): Replies | undefined {
    if (known.has(socket)) return known.get(socket) || undefined;
    if (httpUse(socket) === 'now' || !isRealSocket(socket)) return undefined;
    const isExempt = !socket.readable || serverOf(socket) || ownChannels.has(socket);
    const owner = isExempt ? 'runtime' : nearestCallerOutsideNode(callee)?.owner;
    if (owner === 'runtime') known.set(socket, false);
    if (!owner || owner === 'runtime') return undefined;
    const replies = new Replies(tracking, {
      name: socket.remotePort ? `the socket to ${socket.remoteAddress}:${socket.remotePort}` : 'a socket',
      get peer() {
        return peerOfSocket(socket);
      },
      expectsReplies: () => socket.bytesRead > 0 && !httpUse(socket),
      isAccountedFor: () =>
        socket.destroyed || httpUse(socket) === 'now' || tracking.leadsToClock(socket, paths.get(socket)),
    });
    patches.once(socket, 'close', () => replies.close());
    known.set(socket, replies);
    return replies;
  }

  patches.spy(Socket.prototype, 'connect', (socket: Socket, args: unknown[], callee) => {
    const [first] = args.flat();
    const path: unknown = typeof first === 'object' ? Reflect.get(first ?? {}, 'path') : first;
    if (typeof path === 'string') paths.set(socket, path);
    known.delete(socket);
    const replies = track(socket, callee);
    const hasSpoken = (): boolean => socket.bytesRead + socket.bytesWritten > 0 || !!httpUse(socket);
    if (replies) socket.prependOnceListener('connect', () => replies.expectMore(LIMITS.uncertainResponseMs, hasSpoken));
  });
  patches.spy(Socket.prototype, '_write', (socket: Socket, [chunk]: [string | Buffer], callee) => {
    if (chunk.length > 0) track(socket, callee)?.sent(messageOf(chunk));
  });
  // Before the call, since Node rewrites the list of chunks.
  patches.spyBefore(Socket.prototype, '_writev', (socket: Socket, [chunks]: [{ chunk: string | Buffer }[]], callee) =>
    track(socket, callee)?.sent(messageOf(chunks[0]!.chunk)),
  );
  // Before the socket's listeners run, since they may send the next message.
  patches.spyBefore(Socket.prototype, 'push', (socket: Socket, [chunk]: [Buffer | null]) => {
    const replies = known.get(socket);
    if (serverOf(socket)) tracking.onServerSocket(socket);
    if (!replies) return;
    const mayBePart = replies.owed.awaited > 1 || (chunk?.length ?? 0) >= LIKELY_PART;
    if (!chunk) return replies.close();
    replies.received('all');
    if (mayBePart) replies.expectMore(LIMITS.greetingMs);
  });
  listenToHandshakes(patches, (socket) => holdUntilEvent(tracking, 'a TLS handshake', socket, 'secure'));

  patches.subscribe({
    'undici:client:connected': ({ socket }: { socket: Socket }) => usedByFetch.set(socket, 'now'),
    'undici:client:sendHeaders'({ request, socket }: { request: { upgrade?: unknown }; socket: Socket }) {
      usedByFetch.set(socket, 'now');
      // The request itself is written in this tick.
      if (request.upgrade) queueMicrotask(() => usedByFetch.set(socket, 'before'));
    },
  });
}
