import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { type Address, addressOf, type Ledger, type Work } from '../../driver/ledger';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import { serverOf } from '../internals';
import { subscribeTo } from './subscriptions';

interface Exchange {
  readonly address: Address;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The last work that had begun when the request came. */
  readonly afterSerial: number;
  readonly realStart: number;
}

/** Knows which requests a server in this process is still answering. Its handler may be asleep on the fake clock. */
export class LocalServers {
  readonly stop: () => void;
  private readonly exchanges = new Set<Exchange>();
  private readonly sockets = new Set<Socket>();
  private bytesOfClosedSockets = 0;

  constructor(ledger: Ledger) {
    this.stop = subscribeTo({
      'net.server.socket': ({ socket }: { socket: Socket }) => this.addSocket(socket),
      'http.server.request.start': ({ request, response }: Pick<Exchange, 'request' | 'response'>) => {
        const address = addressOf(request.socket.localPort ?? 0, request.url ?? '');
        const exchange = { address, request, response, afterSerial: ledger.lastSerial, realStart: native.now() };
        this.exchanges.add(exchange);
        this.addSocket(request.socket);
        response.once('close', () => {
          this.exchanges.delete(exchange);
          ledger.resume((other) => other.address?.path === address.path && other.address.port === address.port);
        });
      },
    });
  }

  /** All that the servers have sent so far. */
  get bytesSent(): number {
    let bytes = this.bytesOfClosedSockets;
    for (const socket of this.sockets) bytes += socket.bytesWritten || 0;
    return bytes;
  }

  /** All that the server at this port has read on its open connections. Gives `undefined` if it has none. */
  bytesReadAt(port: number | undefined): number | undefined {
    let bytes: number | undefined;
    for (const socket of this.sockets) if (socket.localPort === port) bytes = (bytes ?? 0) + socket.bytesRead;
    return bytes;
  }

  /** Whether a request that came after `work` began is still being answered. */
  answersSince(work: Work): boolean {
    return this.answering().some((exchange) => exchange.afterSerial >= work.serial);
  }

  /** Those of the requests that are being answered. One exchange accounts for one request. */
  beingAnswered(requests: readonly Work[]): Set<Work> {
    const unclaimed = new Set(this.answering());
    const answered = new Set<Work>();
    // A proxy changes the port, so a second pass goes by the path alone.
    for (const needsPort of [true, false]) {
      for (const work of requests) {
        if (answered.has(work)) continue;
        const { address, inPage } = work.request!;
        const exchange = [...unclaimed].find(
          (each) =>
            each.address.path === address?.path &&
            (needsPort ? each.address.port === address.port : mayComeFrom(work, each)) &&
            (!inPage || hasArrived(each.request)),
        );
        if (!exchange) continue;
        unclaimed.delete(exchange);
        answered.add(work);
      }
    }
    return answered;
  }

  private answering(): Exchange[] {
    return [...this.exchanges].filter(({ response }) => !response.writableEnded && !response.destroyed);
  }

  /** Whether the other end of a client's socket is a server in this process. `path` is that of a Unix socket. */
  isPeerOf(client: Pick<Socket, 'localPort' | 'remotePort'>, path?: string): boolean {
    for (const socket of this.sockets) {
      if (
        client.remotePort
          ? socket.remotePort === client.localPort && socket.localPort === client.remotePort
          : !!path && serverOf(socket)?.address() === path
      )
        return true;
    }
    return false;
  }

  addSocket(socket: Socket): void {
    if (this.sockets.has(socket)) return;
    this.sockets.add(socket);
    socket.once('close', () => {
      this.bytesOfClosedSockets += socket.bytesWritten || 0;
      this.sockets.delete(socket);
    });
  }
}

/** A request arrives after it was made, though Playwright may report a page's a moment later. */
function mayComeFrom(work: Work, { afterSerial, realStart, response }: Exchange): boolean {
  if (afterSerial >= work.serial) return true;
  return !!work.request?.inPage && !response.headersSent && work.realStart - realStart < LIMITS.arrivalMs;
}

/** A browser's upload takes real time, and the handler may be waiting for it. */
function hasArrived(request: IncomingMessage): boolean {
  return request.complete || request.readableLength >= request.readableHighWaterMark;
}
