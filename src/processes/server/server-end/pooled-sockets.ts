import { Socket } from 'node:net';
import type { Patches } from '../../../node/globals/patches';
import { serverOf } from '../../../node/internals';
import { ownChannels } from '../../../node/real-work/local-servers';
import { type Context, contexts, inContext } from './context';

/**
 * Node runs a socket's callbacks in the context that opened it, which in a pool is another request's. So incoming data
 * gets the context of the last writer, or no context if two tests have written since the last data.
 */
export function followWriters(patches: Patches): void {
  const writers = new WeakMap<Socket, { context: Context | undefined; isAnswered: boolean }>();
  patches.spyBefore(Socket.prototype, 'write', (socket: Socket) => {
    if (serverOf(socket) || ownChannels.has(socket)) return;
    const [last, context] = [writers.get(socket), contexts.getStore()];
    const isContested =
      last?.isAnswered === false && !!last.context?.owner.test && last.context.owner !== context?.owner;
    writers.set(socket, { context: isContested ? undefined : context, isAnswered: false });
  });
  patches.wrap(Socket.prototype, 'push', (push, socket: Socket, args: unknown[]) => {
    const last = writers.get(socket);
    if (!last) return push(...args);
    last.isAnswered = true;
    last.context?.owner.test?.reportSoon();
    return inContext(last.context, () => push(...args));
  });
}
