import type { Socket } from 'node:net';
import { ownChannels } from '../node/real-work/local-servers';
import { inCleanScope } from '../time/clean-scope';

/** JSON has no Infinity, but parses 1e999 as Infinity. */
const INFINITY = { written: '"\\u0000Infinity"', read: '1e999' };
const keepInfinity = (_: string, value: unknown): unknown => (value === Infinity ? '\0Infinity' : value);

/** One end of a channel: a line of JSON for each message. Whatever goes wrong closes it. */
export class Wire<Incoming, Outgoing> {
  constructor(
    private readonly socket: Socket,
    onMessage: (message: Incoming) => void,
    onClose: () => void,
  ) {
    let rest = '';
    ownChannels.add(socket);
    socket.setEncoding('utf8').unref();
    socket.on('error', () => {}).once('close', onClose);
    socket.on('data', (text: string) => {
      const lines = (rest + text).split('\n');
      rest = lines.pop()!;
      try {
        for (const line of lines) if (!socket.destroyed) onMessage(JSON.parse(line) as Incoming);
      } catch {
        socket.destroy();
      }
    });
  }

  send(message: Outgoing): void {
    const line = JSON.stringify(message, keepInfinity).replaceAll(INFINITY.written, INFINITY.read);
    if (this.socket.writable) inCleanScope(() => this.socket.write(`${line}\n`));
  }

  close(): void {
    this.socket.destroy();
  }
}
