import type { Entry, Ledger, WorkFacts } from '../../../driver/ledger';
import type { SocketEnds, Exchange, ServerFacts } from '../../../node/real-work/servers';
import { native } from '../../../time/natives';
import type { ReportedWork, ServerReport } from '../protocol';

/** Mirrors one server process's work and open requests in the test's ledger. */
export class ServerWork implements ServerFacts {
  connections: readonly SocketEnds[] = [];
  bytesSent = 0;
  unknowns: Entry[] = [];
  private exchanges = new Map<number, Exchange>();
  private readonly held = new Map<number, Entry>();
  private states = new Map<number, ReportedWork['state']>();
  /** Indexed by a request's id, which counts from 1. */
  private readonly starts: Pick<Exchange, 'afterSerial' | 'realStart'>[] = [{ afterSerial: 0, realStart: 0 }];
  private name = 'the server';

  constructor(private readonly ledger: Ledger) {}

  answering(): Exchange[] {
    return [...this.exchanges.values()];
  }

  noteRequest(port: number): void {
    this.name = `the server at port ${port}`;
    this.starts.push({ afterSerial: this.ledger.lastSerial, realStart: native.now() });
  }

  update({ work, unknowns, requests, connections, bytesSent, turn }: ServerReport): void {
    if (turn) {
      for (const entry of this.unknowns) this.ledger.end(entry);
      this.unknowns = unknowns.map(({ what, peer }) =>
        this.ledger.begin({ what: `${what}, in ${this.name}`, peer, isReported: true, check: () => 'unknown' }, this),
      );
    }
    const before = this.exchanges;
    this.connections = connections;
    this.bytesSent = Math.max(this.bytesSent, bytesSent);
    this.exchanges = new Map(requests.map((request) => [request.id, { ...request, ...this.starts[request.id]! }]));
    for (const [id, { address }] of before) if (!this.exchanges.has(id)) this.ledger.resumeAt(address);

    this.states = new Map(work.map(({ id, state }) => [id, state]));
    for (const [id, held] of this.held) {
      if (this.states.has(id)) continue;
      this.ledger.end(held);
      this.held.delete(id);
    }
    for (const each of work) if (!this.held.has(each.id)) this.held.set(each.id, this.begin(each));
  }

  private begin({ id, what, address, state: _state, ...terms }: ReportedWork): Entry {
    const facts: WorkFacts = {
      ...terms,
      what: `${what}, in ${this.name}`,
      request: address && { address },
      // A request that was made before an advance must reach its timer before time moves.
      holdsLaterAdvancesMs: Infinity,
      check: () => this.states.get(id) ?? 'over',
    };
    return this.ledger.begin(facts, this);
  }
}
