import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { addressOf, addressOfUrl, type Entry } from '../../driver/ledger';
import type { Patches } from '../globals/patches';
import { isRealSocket, requestOf } from '../internals';
import { type UndiciRequest, urlOfHttp, urlOfUndici } from '../request-urls';
import type { ResourceListener, Tracking } from './tracking';

interface Fetch {
  work: Entry;
  socket?: Socket;
  bytesBefore?: number;
  answered?: boolean;
}

const EVENT_STREAM = /text\/event-stream/i;

// A request holds time until its response is complete, unless that is an event stream or nobody is reading it.

/** Tracks requests made by `fetch` and undici. */
export function trackFetch({ ledger, requestsHoldAdvancesMs }: Tracking, patches: Patches): void {
  const fetches = new WeakMap<UndiciRequest, Fetch>();
  const end = ({ request }: { request: UndiciRequest }): void => ledger.end(fetches.get(request)?.work);
  patches.subscribe({
    'undici:request:create'({ request }: { request: UndiciRequest }) {
      const url = urlOfUndici(request);
      const fetch: Fetch = {
        work: ledger.begin({
          what: `a fetch of ${url.split('?', 1)[0]}`,
          peer: url,
          request: { address: addressOfUrl(url) },
          holdsLaterAdvancesMs: requestsHoldAdvancesMs,
          check() {
            const { socket, answered, bytesBefore = 0 } = fetch;
            const isIdle =
              socket && (request.upgrade ? socket.bytesRead > bytesBefore : answered && socket.readableLength > 0);
            return isIdle ? 'idle' : 'busy';
          },
        }),
      };
      fetches.set(request, fetch);
    },
    'undici:client:sendHeaders'({ request, socket }: { request: UndiciRequest; socket: Socket }) {
      Object.assign(fetches.get(request) ?? {}, { socket, bytesBefore: socket.bytesRead });
    },
    'undici:request:headers'({ request, response }: { request: UndiciRequest; response: { headers: unknown } }) {
      Object.assign(fetches.get(request) ?? {}, { answered: true });
      const { headers } = response;
      const isStream = (header: unknown, index: number, all: unknown[]): boolean =>
        /^content-type$/i.test(String(header)) && EVENT_STREAM.test(String(all[index + 1]));
      if (Array.isArray(headers) && headers.some(isStream)) end({ request });
    },
    'undici:request:trailers': end,
    'undici:request:error': end,
  });
}

/** Tracks requests made by `node:http`, from when they have a socket or have ended, whichever is first. */
export class HttpRequests implements ResourceListener {
  private readonly open = new Set<ClientRequest>();
  private readonly responses = new WeakMap<ClientRequest, IncomingMessage>();

  constructor(
    private readonly tracking: Tracking,
    patches: Patches,
  ) {
    patches.subscribe({
      'http.client.request.start': ({ request }: { request: ClientRequest }) => this.begin(request),
      'http.client.response.finish': ({ request, response }: { request: ClientRequest; response: IncomingMessage }) =>
        this.responses.set(request, response),
    });
  }

  onInit(_id: number, type: string, resource: object): void {
    const request = type === 'HTTPCLIENTREQUEST' && requestOf(resource);
    if (request) this.begin(request);
  }

  hasMocked(): boolean {
    return [...this.open].some(isMocked);
  }

  private begin(request: ClientRequest): void {
    if (this.open.has(request) || request.destroyed) return;
    const work = this.tracking.ledger.begin({
      holdsLaterAdvancesMs: this.tracking.requestsHoldAdvancesMs,
      peer: urlOfHttp(request),
      what: `an HTTP request for ${request.host}${addressOf(0, request.path).path}`,
      request: {
        get address() {
          return addressOf(request.socket?.remotePort ?? 0, request.path);
        },
      },
      check: () => (this.isIdle(request) ? 'idle' : 'busy'),
    });
    this.open.add(request);
    request.once('close', () => {
      this.open.delete(request);
      this.tracking.ledger.end(work);
    });
  }

  private isIdle(request: ClientRequest): boolean {
    const response = this.responses.get(request);
    if (isMocked(request)) return true;
    // An upload with nothing to send waits for its writer.
    const awaitsWriter = !request.writableEnded && request.writableLength === 0 && !request.hasHeader('expect');
    if (!response) return request.destroyed || awaitsWriter;
    const isFull = response.readableLength >= response.readableHighWaterMark;
    return response.complete || isFull || EVENT_STREAM.test(response.headers['content-type'] ?? '');
  }
}

/** A mock in this process may be asleep on the clock. */
function isMocked({ socket }: ClientRequest): boolean {
  return !!socket && !isRealSocket(socket);
}
