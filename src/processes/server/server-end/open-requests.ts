import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { addressOf, type Entry } from '../../../driver/ledger';
import { hasArrived, isAnswering } from '../../../node/real-work/local-servers';
import type { SocketEnds } from '../../../node/real-work/servers';
import { native } from '../../../time/natives';
import { type IncomingRequest, isUpgrade } from '../incoming';
import type { OpenRequest } from '../protocol';
import { bindEvents, type Context } from './context';

interface Open extends Pick<IncomingRequest, 'request' | 'response'>, Pick<OpenRequest, 'id' | 'address'> {
  readonly socket: Socket;
  readonly bytesBefore: number;
  readonly context: Context;
  /** The real time at which the request last had a timer or work of its own. */
  accountedAt: number;
}

const bytesSentFor = ({ socket, bytesBefore }: Open): number => Math.max(0, (socket.bytesWritten || 0) - bytesBefore);
const isUnanswered = ({ response }: Open): boolean =>
  !isUpgrade(response) && isAnswering(response) && !response.headersSent;

/** One test's requests that a server is answering, and its upgraded connections. */
export class OpenRequests {
  private readonly open = new Set<Open>();
  private lastId = 0;
  private bytesOfClosed = 0;

  constructor(private readonly owner: Context['owner']) {}

  get bytesSent(): number {
    return [...this.open].reduce((sum, each) => sum + bytesSentFor(each), this.bytesOfClosed);
  }

  get connections(): SocketEnds[] {
    const sockets = [...this.open].map(({ socket }) => socket);
    return sockets.map(({ localPort, remotePort, bytesRead }) => ({ localPort, remotePort, bytesRead }));
  }

  get hasUnanswered(): boolean {
    return [...this.open].some(isUnanswered);
  }

  /** Returns the async context in which to answer the request. */
  add({ request, response }: IncomingRequest): Context {
    const { socket } = request;
    const started: Context['started'] = isUpgrade(response) ? undefined : { timers: new Set(), work: new Set() };
    const context: Context = { owner: this.owner, started };
    const [id, address] = [++this.lastId, addressOf(socket.localPort ?? 0, request.url ?? '')];
    const bytesBefore = socket.bytesWritten || 0;
    const entry = { id, address, request, response, socket, bytesBefore, context, accountedAt: native.now() };
    bindEvents(request, context);
    bindEvents(response, context);
    // The client may have disconnected while we asked the test for the time.
    if (!response.destroyed && !socket.destroyed) this.open.add(entry);
    response.once('close', () => {
      context.started = undefined;
      if (this.open.delete(entry)) this.bytesOfClosed += bytesSentFor(entry);
    });
    return context;
  }

  /**
   * The requests that are waiting for the clock, or for work that is reported separately. A request with no timer or
   * work of its own may be waiting for something untracked, so it counts as waiting for another request's timer only
   * after `patienceMs`.
   */
  accountedFor(holding: readonly Entry[], patienceMs: number): OpenRequest[] {
    const now = native.now();
    return [...this.open].flatMap((entry) => {
      const { id, address, request, context } = entry;
      const response = entry.response as ServerResponse;
      if (!context.started || !isAnswering(response)) return [];
      const { timers, work } = context.started;
      for (const timer of timers) if (!timer.isPending) timers.delete(timer);
      const hasOwn = timers.size > 0 || holding.some((each) => work.has(each) && each.work.state === 'busy');
      if (hasOwn) entry.accountedAt = now;
      const isAccountedFor = hasOwn || now - entry.accountedAt > patienceMs;
      return isAccountedFor ? { id, address, headersSent: response.headersSent, hasArrived: hasArrived(request) } : [];
    });
  }

  get hasAny(): boolean {
    return [...this.open].some(({ context }) => context.started);
  }

  clear(): void {
    for (const { context } of this.open) context.started = undefined;
    this.open.clear();
  }
}
