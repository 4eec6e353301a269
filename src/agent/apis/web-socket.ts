import type { OwedReplies } from '../../driver/owed-replies';
import { Greeting, isReloadSocket } from '../../time/dev-servers';
import { LIMITS } from '../../time/limits';
import { engine } from '../clock';
import { real, setup } from '../environment';
import { afterCall, wrap } from '../patches';
import { state } from '../state';
import { owedReplies, socketHold, work } from '../work';

/**
 * A `WebSocket` holds time while it opens or closes, and while it owes a reply. A reload socket holds time only while
 * it opens, since a page may need the server's first messages in order to start.
 */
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
    if (wasOpen && replies.has(socket))
      work.holdUntil({ ...socketHold(socket.url), isUnsure: true }, socket, ['close']);
  });
  afterCall(globalThis, 'WebSocket', (socket: WebSocket, _newTarget, [, protocols]: unknown[]) => {
    const [{ url }, { what }] = [socket, socketHold(socket.url)];
    const owed = owedReplies({ what: `the reply of ${what}`, url }, LIMITS.uncertainResponseMs);
    replies.set(socket, owed);
    for (const type of ['open', 'message', 'error', 'close'])
      socket.addEventListener(type, () => work.noteStream('data'));
    socket.addEventListener('message', ({ data }) => owed.received('oldest', data));
    state.sockets.add(socket);
    const greeting = new Greeting();
    const recognize = (): boolean => {
      if (!isReloadSocket(url, protocols, greeting.text)) return false;
      owed.close();
      replies.delete(socket);
      state.sockets.delete(socket);
      state.reloadSockets.add(url);
      return true;
    };
    const isTimeless = recognize();
    socket.addEventListener('message', function onGreeting({ data }) {
      greeting.add(data);
      if (recognize() || greeting.isComplete) socket.removeEventListener('message', onGreeting);
    });
    socket.addEventListener('close', () => {
      owed.close();
      state.sockets.delete(socket);
    });
    // Many servers send the first message.
    socket.addEventListener('open', () => {
      const hold = { what: `the first message of ${what}`, url, isTimeless };
      real.setTimeout(work.holdUntil(hold, socket, ['message', 'close']), LIMITS.greetingMs);
    });
    work.noteStream('opened');
    work.holdUntil({ what, url, isTimeless, longestMs: setup.ioGrace }, socket, ['open', 'error', 'close']);
  });
}
