import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { addressOf, addressOfUrl, type Entry, type Finding } from '../../driver/ledger';
import type { Patches } from '../globals/patches';
import { isRealSocket, requestOf } from '../internals';
import { type UndiciRequest, urlOfHttp, urlOfUndici } from '../request-urls';
import type { ResourceListener, Tracking } from './tracking';

interface Fetch {
  work: Entry;
  socket?: Socket;
  bytesBefore?: number;
  hasResponse?: boolean;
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
      const check = (): Finding => {
        const { socket, hasResponse, bytesBefore = 0 } = fetch;
        const isWaiting =
          socket && (request.upgrade ? socket.bytesRead > bytesBefore : hasResponse && socket.readableLength > 0);
        return isWaiting ? 'idle' : 'busy';
      };
      const facts = { what: `a fetch of ${url.split('?', 1)[0]}`, peer: url, request: { address: addressOfUrl(url) } };
      const fetch: Fetch = { work: ledger.begin({ ...facts, holdsLaterAdvancesMs: requestsHoldAdvancesMs, check }) };
      fetches.set(request, fetch);
    },
    'undici:client:sendHeaders'({ request, socket }: { request: UndiciRequest; socket: Socket }) {
      Object.assign(fetches.get(request) ?? {}, { socket, bytesBefore: socket.bytesRead });
    },
    'undici:request:headers'({ request, response }: { request: UndiciRequest; response: { headers: unknown } }) {
      Object.assign(fetches.get(request) ?? {}, { hasResponse: true });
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
export function trackHttp(tracking: Tracking, patches: Patches): ResourceListener & { hasMocked: () => boolean } {
  const { ledger, requestsHoldAdvancesMs } = tracking;
  const open = new Set<ClientRequest>();
  const responses = new WeakMap<ClientRequest, IncomingMessage>();

  function begin(request: ClientRequest | undefined): void {
    if (!request || open.has(request) || request.destroyed) return;
    const work = ledger.begin({
      holdsLaterAdvancesMs: requestsHoldAdvancesMs,
      peer: urlOfHttp(request),
      what: `an HTTP request for ${request.host}${addressOf(0, request.path).path}`,
      request: {
        get address() {
          return addressOf(request.socket?.remotePort ?? 0, request.path);
        },
      },
      check: () => (isMocked(request) || isIdle(request, responses.get(request)) ? 'idle' : 'busy'),
    });
    open.add(request);
    request.once('close', () => {
      open.delete(request);
      ledger.end(work);
    });
  }

  patches.subscribe({
    'http.client.request.start': ({ request }: { request: ClientRequest }) => begin(request),
    'http.client.response.finish': ({ request, response }: { request: ClientRequest; response: IncomingMessage }) =>
      responses.set(request, response),
  });
  return {
    onInit: (_id, type, resource) => type === 'HTTPCLIENTREQUEST' && begin(requestOf(resource)),
    hasMocked: () => [...open].some(isMocked),
  };
}

function isIdle(request: ClientRequest, response: IncomingMessage | undefined): boolean {
  // An upload with nothing to send waits for its writer.
  const awaitsWriter = !request.writableEnded && request.writableLength === 0 && !request.hasHeader('expect');
  if (!response) return request.destroyed || awaitsWriter;
  const isFull = response.readableLength >= response.readableHighWaterMark;
  return response.complete || isFull || EVENT_STREAM.test(response.headers['content-type'] ?? '');
}

/** A mock in this process may be waiting for a timer on the clock. */
const isMocked = ({ socket }: ClientRequest): boolean => !!socket && !isRealSocket(socket);
