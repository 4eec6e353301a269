import type { IncomingMessage, ServerResponse } from 'node:http';
import { Server } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Patches } from '../../node/globals/patches';
import { markOf, PROBE_HEADER, VERSION } from './mark';
import type { ProbeAnswer } from './protocol';

const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation', 'upgrade']);

/** An upgrade has its socket in place of a response. */
type ResponseOrSocket = ServerResponse | Duplex;

/** A request that has arrived, and that the app has not seen yet. */
export interface IncomingRequest {
  readonly request: IncomingMessage;
  readonly response: ResponseOrSocket;
  readonly mark: string | undefined;
  /** Passes the request to the app. */
  deliver(): void;
}

/** Passes the requests of every HTTP, HTTPS and HTTP/2 server in this thread through `listener`. */
export function listenToRequests(patches: Patches, listener: (arrival: IncomingRequest) => void): void {
  patches.wrap(Server.prototype, 'emit', (emit, _server, args: [unknown, IncomingMessage?, ResponseOrSocket?]) => {
    const [event, request, response] = args;
    if (!REQUEST_EVENTS.has(event) || !request?.headers || !request.rawHeaders || !response) return emit(...args);
    let hadListeners: unknown = true;
    listener({ request, response, mark: markOf(request), deliver: () => void (hadListeners = emit(...args)) });
    return hadListeners;
  });
}

export const isUpgrade = (response: ResponseOrSocket): response is Duplex => !('writeHead' in response);

export const isProbe = ({ request, response, mark }: IncomingRequest): boolean =>
  !!mark && PROBE_HEADER in request.headers && !isUpgrade(response);

/** The app never sees a probe. */
export function answerProbe({ response }: IncomingRequest, hasJoined: boolean): void {
  const answer = JSON.stringify({ version: VERSION, hasJoined } satisfies ProbeAnswer);
  (response as ServerResponse).writeHead(204, { [PROBE_HEADER]: answer, 'cache-control': 'no-store' }).end();
}
