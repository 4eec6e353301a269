import type { Scope } from '../types';

/** A `WebSocket` holds time while it opens. */
export function holdForWebSocket(scope: Scope): void {
  const { work } = scope;
  const onData = (): void => work.noteStream('data');

  scope.wrap(WebSocket.prototype, 'send', (real, socket: WebSocket, [data]: unknown[]) => {
    if (socket.readyState !== socket.OPEN) return real();
    const isChangeable = data instanceof ArrayBuffer || ArrayBuffer.isView(data);
    const asMade = isChangeable && work.isAhead() ? structuredClone(data) : data;
    return work.send(() => real([asMade]));
  });
  scope.wrap(WebSocket.prototype, 'close', (real) => {
    work.release();
    return real();
  });
  scope.wrap(globalThis, 'WebSocket', (real) => {
    const socket = real() as WebSocket;
    for (const type of ['open', 'message', 'error', 'close']) socket.addEventListener(type, onData);
    work.noteStream('opened');
    work.holdUntil({ what: `a WebSocket to ${socket.url}`, url: socket.url, isUnsure: true }, socket, [
      'open',
      'error',
    ]);
    return socket;
  });
}
