import type { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { addressOf, addressOfUrl, type Ledger } from '../../driver/ledger';
import { native } from '../../time/natives';
import type { Patches } from '../globals/patches';
import { activeHandles, responseOn, serverOf } from '../internals';
import type { Exchange, ServerFacts } from './servers';

/** The sockets and servers of the channel between a test and a server, which no tracker counts. */
export const ownChannels = new WeakSet<object>();

/** Whether the body has arrived or waits to be read. An upload takes real time, and the handler may be waiting for it. */
export function hasArrived(request: IncomingMessage): boolean {
  return request.complete || request.readableLength >= request.readableHighWaterMark;
}

export const isAnswering = (response: ServerResponse): boolean => !response.writableEnded && !response.destroyed;

export class LocalServers implements ServerFacts {
  readonly connections = new Set<Socket>();
  private readonly exchanges = new Map<ServerResponse, () => Exchange>();
  /** The responses that were open when the clock started, such as the long poll of a page that tests share. */
  private readonly older: ServerResponse[];
  private bytesOfClosedSockets = 0;

  constructor(
    ledger: Ledger,
    private readonly portsServed: Set<number>,
    private readonly patches: Patches,
  ) {
    patches.subscribe({
      'net.server.socket': ({ socket }: { socket: Socket }) => this.addSocket(socket),
      'http.server.request.start': ({ request, response }: { request: IncomingMessage; response: ServerResponse }) => {
        const address = addressOf(request.socket.localPort ?? 0, request.url ?? '');
        const start = { address, afterSerial: ledger.lastSerial, realStart: native.now() };
        this.exchanges.set(response, () => ({
          ...start,
          headersSent: response.headersSent,
          hasArrived: hasArrived(request),
        }));
        this.addSocket(request.socket);
        response.once('close', () => {
          this.exchanges.delete(response);
          ledger.resumeAt(address);
        });
      },
    });
    const accepted = activeHandles().filter((each): each is Socket => each instanceof Socket && !!serverOf(each));
    for (const socket of accepted) this.addSocket(socket);
    this.older = accepted.flatMap((socket) => responseOn(socket) ?? []);
  }

  get bytesSent(): number {
    return [...this.connections].reduce((sum, socket) => sum + (socket.bytesWritten || 0), this.bytesOfClosedSockets);
  }

  answering(): Exchange[] {
    return [...this.exchanges].flatMap(([response, snapshot]) => (isAnswering(response) ? snapshot() : []));
  }

  countOlderAnswers(url: string): number {
    if (this.older.length === 0 || !URL.canParse(url)) return 0;
    const { pathname, search } = new URL(url);
    const isFor = ({ req, socket }: ServerResponse): boolean =>
      req.url === pathname + search && socket?.localPort === addressOfUrl(url)?.port;
    return this.older.filter((response) => isAnswering(response) && isFor(response)).length;
  }

  listensAt(path: string): boolean {
    return [...this.connections].some((socket) => serverOf(socket)?.address() === path);
  }

  addSocket(socket: Socket): void {
    if (this.connections.has(socket) || ownChannels.has(serverOf(socket) ?? socket)) return;
    this.connections.add(socket);
    this.portsServed.add(socket.localPort ?? 0);
    this.patches.once(socket, 'close', () => {
      this.bytesOfClosedSockets += socket.bytesWritten || 0;
      this.connections.delete(socket);
    });
  }
}
