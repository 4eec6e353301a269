import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { addressOf, addressOfUrl, type Ledger, type Work } from '../../driver/ledger';
import { subscribeTo } from './subscriptions';

interface UndiciRequest {
  origin: string | URL;
  path: string;
  upgrade?: string | null;
}

interface Fetch {
  work: Work;
  socket?: Socket;
  bytesBefore?: number;
  answered?: boolean;
}

const EVENT_STREAM = /text\/event-stream/i;

// A reply holds time until it is whole, unless it is an event stream or it waits for its reader.

function trackFetch(ledger: Ledger): () => void {
  const fetches = new WeakMap<UndiciRequest, Fetch>();
  const end = ({ request }: { request: UndiciRequest }): void => ledger.end(fetches.get(request)?.work);
  return subscribeTo({
    'undici:request:create'({ request }: { request: UndiciRequest }) {
      const url = `${String(request.origin).replace(/\/$/, '')}${request.path}`;
      const fetch: Fetch = {
        work: ledger.begin({
          what: `a fetch of ${url.split('?', 1)[0]}`,
          kind: 'node',
          request: { address: addressOfUrl(url) },
          isIdle() {
            const { socket, answered, bytesBefore = 0 } = fetch;
            if (!socket) return false;
            return request.upgrade ? socket.bytesRead > bytesBefore : !!answered && socket.readableLength > 0;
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

function trackHttp(ledger: Ledger): () => void {
  const responses = new WeakMap<ClientRequest, IncomingMessage>();
  return subscribeTo({
    'http.client.request.start'({ request }: { request: ClientRequest }) {
      const work = ledger.begin({
        what: `an HTTP request for ${request.host}${addressOf(0, request.path).path}`,
        kind: 'node',
        request: {
          get address() {
            return addressOf(request.socket?.remotePort ?? 0, request.path);
          },
        },
        isIdle() {
          const response = responses.get(request);
          if (!response) return request.destroyed;
          const isFull = response.readableLength >= response.readableHighWaterMark;
          return response.complete || isFull || EVENT_STREAM.test(response.headers['content-type'] ?? '');
        },
      });
      request.once('close', () => ledger.end(work));
    },
    'http.client.response.finish'({ request, response }: { request: ClientRequest; response: IncomingMessage }) {
      responses.set(request, response);
    },
  });
}

/** Tracks requests made by `fetch` and `node:http`. Gives the functions that stop it. */
export function trackHttpClients(ledger: Ledger): (() => void)[] {
  return [trackFetch(ledger), trackHttp(ledger)];
}
