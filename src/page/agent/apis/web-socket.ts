import type { OwedReplies } from '../../../driver/owed-replies';
import type { Scope } from '../types';

/** A `WebSocket` holds time while it opens or closes, and while it owes a reply. */
export function holdForWebSocket(scope: Scope): void {
  const { work } = scope;
  const replies = new WeakMap<WebSocket, OwedReplies>();
  const holdFor = ({ url }: WebSocket): { what: string; url: string } => ({
    what: `a WebSocket to ${url.split('?', 1)[0]}`,
    url,
  });

  scope.wrap(WebSocket.prototype, 'send', (real, socket: WebSocket, [data]: unknown[]) => {
    if (socket.readyState !== socket.OPEN) return real();
    const isChangeable = data instanceof ArrayBuffer || ArrayBuffer.isView(data);
    const asMade = isChangeable && work.isAhead() ? structuredClone(data) : data;
    return work.send(() => {
      real([asMade]);
      replies.get(socket)?.sent(asMade);
    });
  });
  scope.wrap(WebSocket.prototype, 'close', (real, socket: WebSocket) => {
    const wasOpen = socket.readyState === socket.OPEN;
    work.release();
    real();
    replies.get(socket)?.close();
    if (wasOpen) work.holdUntil({ ...holdFor(socket), isUnsure: true }, socket, ['close']);
  });
  scope.wrap(globalThis, 'WebSocket', (real) => {
    const socket = real() as WebSocket;
    const { what, url } = holdFor(socket);
    const owed = scope.owedReplies({ what: `the reply of ${what}`, url }, scope.setup.limits.firstReplyMs);
    replies.set(socket, owed);
    for (const type of ['open', 'message', 'error', 'close'])
      socket.addEventListener(type, () => work.noteStream('data'));
    socket.addEventListener('message', ({ data }) => owed.received('oldest', data));
    scope.state.sockets.add(socket);
    socket.addEventListener('close', () => {
      owed.close();
      scope.state.sockets.delete(socket);
    });
    // Many servers speak first.
    socket.addEventListener('open', () => {
      const end = work.holdUntil({ what: `the greeting of ${what}`, url, isUnsure: true }, socket, [
        'message',
        'close',
      ]);
      scope.real.setTimeout(end, scope.setup.limits.greetingMs);
    });
    work.noteStream('opened');
    work.holdUntil({ what, url, longestMs: scope.setup.ioGrace }, socket, ['open', 'error', 'close']);
    return socket;
  });
}
