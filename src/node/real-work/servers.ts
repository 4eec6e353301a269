import type { Socket } from 'node:net';
import type { Address, Entry } from '../../driver/ledger';
import { LIMITS } from '../../time/limits';

/** A request that a server is answering. */
export interface Exchange {
  readonly address: Address;
  /** The serial number of the ledger's newest entry when the request arrived. */
  readonly afterSerial: number;
  readonly realStart: number;
  readonly headersSent: boolean;
  /** Its body has arrived, or is waiting to be read. */
  readonly hasArrived: boolean;
}

export type SocketEnds = Pick<Socket, 'localPort' | 'remotePort' | 'bytesRead'>;

/** What is known of the servers in one process. */
export interface ServerFacts {
  readonly connections: Iterable<SocketEnds>;
  readonly bytesSent: number;
  answering(): readonly Exchange[];
  /** How many requests for this URL came before the clock started, and are still being answered. */
  countOlderAnswers?(url: string): number;
}

/** The servers on the clock, in any process. A request that such a server is answering may be waiting for a timer. */
export class Servers {
  /** The ports at which these servers have had a request. */
  readonly portsServed = new Set<number>();
  readonly processes: ServerFacts[] = [];

  get bytesSent(): number {
    return this.processes.reduce((sum, { bytesSent }) => sum + bytesSent, 0);
  }

  /** The bytes that the server at this port has read on its open connections, or `undefined` if it has none. */
  bytesReadAt(port: number | undefined): number | undefined {
    const connections = this.connections().filter(({ localPort }) => localPort === port);
    return connections.length > 0 ? connections.reduce((sum, { bytesRead }) => sum + bytesRead, 0) : undefined;
  }

  countOlderAnswers(url: string): number {
    return this.processes.reduce((sum, each) => sum + (each.countOlderAnswers?.(url) ?? 0), 0);
  }

  /** Whether a server on the clock is at the other end of a client's connection. */
  isPeerOf(client: Pick<Socket, 'localPort' | 'remotePort'>): boolean {
    const connections = client.remotePort ? this.connections() : [];
    return connections.some((own) => own.remotePort === client.localPort && own.localPort === client.remotePort);
  }

  /** How many requests that came after `work` began are still being answered. */
  answersSince(work: Entry): number {
    return this.answering().filter((exchange) => exchange.afterSerial >= work.serial).length;
  }

  /** The `requests` that a server is answering. Each exchange is matched with at most one request. */
  beingAnswered(requests: readonly Entry[]): Set<Entry> {
    const unclaimed = new Set(this.answering());
    const answered = new Set<Entry>();
    // A proxy changes the port, so a second pass goes by the path alone.
    for (const needsPort of [true, false]) {
      for (const work of requests) {
        if (answered.has(work)) continue;
        const { address, inPage } = work.facts.request!;
        const exchange = [...unclaimed].find(
          (each) =>
            each.address.path === address?.path &&
            (needsPort ? each.address.port === address.port : mayComeFrom(work, each)) &&
            // An answer that the page never reads stays open, and must not claim a later request for the same path.
            (!inPage || (each.hasArrived && each.realStart <= (inPage.answeredAt ?? Infinity))),
        );
        if (!exchange) continue;
        unclaimed.delete(exchange);
        answered.add(work);
      }
    }
    return answered;
  }

  private answering(): Exchange[] {
    return this.processes.flatMap((each) => each.answering());
  }

  private connections(): SocketEnds[] {
    return this.processes.flatMap((each) => [...each.connections]);
  }
}

/** A request arrives after it was made, though Playwright may report a page's request slightly after its arrival. */
function mayComeFrom(work: Entry, { afterSerial, realStart, headersSent }: Exchange): boolean {
  if (afterSerial >= work.serial) return true;
  return !!work.facts.request?.inPage && !headersSent && work.realStart - realStart < LIMITS.arrivalMs;
}
