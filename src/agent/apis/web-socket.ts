import type { OwedReplies } from '../../driver/owed-replies';
import { LIMITS } from '../../time/limits';
import { engine } from '../engine';
import { real, setup } from '../environment';
import { afterCall, wrap } from '../patches';
import { state } from '../state';
import { owedReplies, socketHold, work } from '../work';

/** A `WebSocket` holds time while it opens or closes, and while it owes a reply. */
export function holdForWebSocket(): void {
  const replies = new WeakMap<WebSocket, OwedReplies>();

  wrap(WebSocket.prototype, 'send', (real, socket: WebSocket, [data]: unknown[]) => {
    if (socket.readyState !== socket.OPEN) return real();
    const isChangeable = data instanceof ArrayBuffer || ArrayBuffer.isView(data);
    const snapshot = isChangeable && engine.isAheadOfNode() ? structuredClone(data) : data;
    return work.send(() => {
      real([snapshot]);
      replies.get(socket)?.sent(snapshot);
    });
  });
  wrap(WebSocket.prototype, 'close', (real, socket: WebSocket) => {
    const wasOpen = socket.readyState === socket.OPEN;
    work.release();
    real();
    replies.get(socket)?.close();
    if (wasOpen) work.holdUntil({ ...socketHold(socket.url), isUnsure: true }, socket, ['close']);
  });
  afterCall(globalThis, 'WebSocket', (socket: WebSocket) => {
    const { what, url } = socketHold(socket.url);
    const owed = owedReplies({ what: `the reply of ${what}`, url }, LIMITS.uncertainResponseMs);
    replies.set(socket, owed);
    for (const type of ['open', 'message', 'error', 'close'])
      socket.addEventListener(type, () => work.noteStream('data'));
    socket.addEventListener('message', ({ data }) => owed.received('oldest', data));
    state.sockets.add(socket);
    socket.addEventListener('close', () => {
      owed.close();
      state.sockets.delete(socket);
    });
    // Many servers send the first message.
    socket.addEventListener('open', () => {
      const end = work.holdUntil({ what: `the greeting of ${what}`, url }, socket, ['message', 'close']);
      real.setTimeout(end, LIMITS.greetingMs);
    });
    work.noteStream('opened');
    work.holdUntil({ what, url, longestMs: setup.ioGrace }, socket, ['open', 'error', 'close']);
  });
}
