// Every use of Node's private API is in this file.
import childProcess, { type ChildProcess } from 'node:child_process';
import { ClientRequest, type ServerResponse } from 'node:http';
import type { ClientHttp2Stream, Http2Session } from 'node:http2';
import type { Server, Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { Worker } from 'node:worker_threads';
import type { Callee } from '../time/call-site';
import { native } from '../time/natives';
import type { Callback } from '../time/time';
import type { Patches } from './globals/patches';

const NEWEST_TESTED = 26;
const warned = new Set<string>();

/** The tested versions of Node have all that this file uses. There, a missing part means a mock or a closed object. */
function warnOfMissing(name: string, consequence: string): void {
  if (warned.has(name) || Number.parseInt(process.versions.node) <= NEWEST_TESTED) return;
  warned.add(name);
  process.emitWarning(
    `Node.js ${process.versions.node} has no ${name}, so ${consequence}. Upgrade playwright-timers.`,
    'PlaywrightTimersWarning',
  );
}

const { _tickCallback: runTicksAndJobs } = process as { _tickCallback?: () => void };

/** Runs all ticks and promise jobs, as Node does between two timers. Do not call it from a tick or a promise job. */
export function drainJobs(): boolean {
  if (runTicksAndJobs) runTicksAndJobs();
  else warnOfMissing('process._tickCallback', 'an immediate may run between two timers that are due together');
  return !!runTicksAndJobs;
}

/** Replaces the `Date` header that Node adds to a response, if `date` returns a value for the headers being sent. */
export function setAutomaticDate(response: ServerResponse, date: (headers: string) => string | undefined): void {
  const own = response as ServerResponse & { _header: string; _storeHeader?: (line: string, headers: unknown) => void };
  const store = own._storeHeader;
  // An HTTP/2 response has no header text to change.
  if ('stream' in response) return;
  if (!store) return warnOfMissing('ServerResponse._storeHeader', 'the Date header stays real');
  own._storeHeader = function (line, headers) {
    const names = Array.isArray(headers) ? headers.flat() : Object.keys(headers ?? {});
    store.call(this, line, headers);
    const value = names.some((name) => /^date$/i.test(String(name))) ? undefined : date(this._header);
    if (value) this._header = this._header.replace(/\r\nDate: [^\r]*/, `\r\nDate: ${value}`);
  };
}

/** Adds the header line that `lineFor` returns, if any, to each `node:http` request as its headers are written. */
export function addRequestHeader(patches: Patches, lineFor: (request: ClientRequest) => string | undefined): void {
  const { prototype } = ClientRequest;
  if (!('_storeHeader' in prototype))
    return warnOfMissing('ClientRequest._storeHeader', 'its requests do not carry the clock to a server');
  patches.wrap(prototype, '_storeHeader', (real, request: ClientRequest, [line, headers]: [string, unknown]) =>
    real(line + (lineFor(request) ?? ''), headers),
  );
}

function symbolOf(object: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(object).find((symbol) => symbol.description === description);
}

interface Handle {
  hasRef?(): boolean;
  /** Under a TLS handle: the handle that carries its bytes. */
  _parent?: Handle | null;
}

/** The handle of the system's socket or pipe, below any layers of TLS. Sockets that wrap each other share it. */
export function baseHandleOf(socket: object): Handle | undefined {
  let handle = (socket as { _handle?: Handle | null })._handle;
  while (handle?._parent) handle = handle._parent;
  return handle ?? undefined;
}

export const isReferenced = (owner: Socket | ChildProcess): boolean => baseHandleOf(owner)?.hasRef?.() !== false;

export function isWorkerReferenced(worker: Worker): boolean {
  return (Reflect.get(worker, symbolOf(worker, 'kHandle') ?? '') as Handle | null | undefined)?.hasRef?.() !== false;
}

/** A mocked socket has no handle. */
export const isRealSocket = (socket: Socket): boolean => !!baseHandleOf(socket);

/** The sockets, servers and other handles that keep this thread alive. */
export function activeHandles(): object[] {
  const { _getActiveHandles: list } = process as { _getActiveHandles?: () => object[] };
  if (!list) warnOfMissing('process._getActiveHandles', 'skip mode does not see connections from before the test');
  return list?.() ?? [];
}

/** Whether a socket is idle in the pool of an HTTP agent or of undici. Both unreference such a socket. */
export function isIdleHttp(socket: Socket): boolean {
  const hasPart = (name: string): boolean => !!Reflect.get(socket, symbolOf(socket, name) ?? '');
  // undici gives a socket a parser for HTTP/1.1, and a session for HTTP/2.
  const isPooled = socket.listenerCount('agentRemove') > 0 || hasPart('parser') || hasPart('http2Session');
  return isPooled && httpUseOf(socket) !== 'now' && !isReferenced(socket);
}

/** Whether a server was given its port or path. With port 0 the system chooses a port that no other process knows. */
export function hasFixedAddress(server: Server): boolean {
  const { _connectionKey: key } = server as { _connectionKey?: string };
  if (key === undefined) warnOfMissing('Server._connectionKey', 'skip mode does not jump beside a server of the test');
  return !key?.endsWith(':0');
}

/** Calls `listener` before any program is started, also through a function that was saved earlier. */
export function listenToSpawns(patches: Patches, listener: (callee: Callee) => void): void {
  const onCall = (_self: unknown, _args: unknown, callee: Callee): void => listener(callee);
  patches.spyBefore(childProcess.ChildProcess.prototype, 'spawn', onCall);
  try {
    patches.spyBefore((process as unknown as { binding(name: string): object }).binding('spawn_sync'), 'spawn', onCall);
  } catch {
    for (const name of ['spawnSync', 'execSync', 'execFileSync']) patches.spyBefore(childProcess, name, onCall);
  }
}

export function serverOf(socket: Socket): Server | undefined {
  return (socket as { server?: Server | null }).server ?? undefined;
}

/** `now`: `node:http` has a request on the socket. `before`: it had a request, which may have been an upgrade. */
export function httpUseOf(socket: Socket): 'now' | 'before' | undefined {
  const { _httpMessage: message } = socket as { _httpMessage?: unknown };
  return message ? 'now' : message === null ? 'before' : undefined;
}

/** The response that a server is writing, or has yet to write, on a socket that it accepted. */
export function responseOn(socket: Socket): ServerResponse | undefined {
  return (socket as { _httpMessage?: ServerResponse | null })._httpMessage ?? undefined;
}

/** The request of an `HTTPCLIENTREQUEST` async resource. */
export function requestOf(resource: object): ClientRequest | undefined {
  const { req } = resource as { req?: ClientRequest };
  if (!req) warnOfMissing('request in its HTTPCLIENTREQUEST resource', 'an upload does not hold time before its end');
  return req;
}

/** The stream of an `HTTP2STREAM` async resource, or the session of an `HTTP2SESSION`. Call it a tick after `init`. */
export function http2OwnerOf<Owner extends ClientHttp2Stream | Http2Session>(resource: object): Owner | undefined {
  const owner = symbolOf(resource, 'owner_symbol');
  if (!owner) warnOfMissing('owner in its HTTP/2 resources', 'an HTTP/2 stream does not hold time');
  return owner && (Reflect.get(resource, owner) as Owner | undefined);
}

/** Calls `listener` for each TLS handshake that a client begins, on a new connection or an open one. */
export function listenToHandshakes(patches: Patches, listener: (socket: TLSSocket) => void): void {
  if (!('_start' in TLSSocket.prototype))
    return warnOfMissing('TLSSocket._start', 'a TLS handshake does not hold time');
  patches.spy(TLSSocket.prototype, '_start', listener);
}

/** Replaces a socket's idle timer. Node then refreshes and clears the replacement as if it were its own. */
export function replaceIdleTimer(socket: Socket, make: (callback: () => void, delay: number) => NodeJS.Timeout): void {
  const key = symbolOf(socket, 'timeout');
  const onTimeout = (socket as { _onTimeout?: () => void })._onTimeout;
  if (!key || !onTimeout) return warnOfMissing('idle timer on its sockets', 'the timeout of a socket stays real');
  const timer = Reflect.get(socket, key) as NodeJS.Timeout | null;
  if (!timer || !socket.timeout || socket.destroyed) return;
  native.clearTimeout(timer);
  Reflect.set(socket, key, make(onTimeout.bind(socket), socket.timeout));
}

interface TimerContents {
  readonly callback: Callback | null;
  readonly delay: number;
  readonly args: unknown[];
  readonly repeats: boolean;
  /** It has fired for the last time, or been cleared. */
  readonly isOver: boolean;
}

/** Whether an async resource is one of Node's own timers. A virtual timer has the same type name. */
export const isRealTimer = (type: string, resource: object): resource is NodeJS.Timeout =>
  type === 'Timeout' && '_idleStart' in resource;

export function contentsOf(timer: object): TimerContents | undefined {
  const { _onTimeout, _idleTimeout: delay, _timerArgs, _repeat, _destroyed } = timer as Record<string, never>;
  if ('_onTimeout' in timer && typeof delay === 'number')
    return { callback: _onTimeout ?? null, delay, args: _timerArgs ?? [], repeats: !!_repeat, isOver: !!_destroyed };
  warnOfMissing('readable fields in its timers', 'a real timer stays real when it is refreshed');
  return undefined;
}

/** Clears a real timer, and forwards all later use of its handle to `virtual`. */
export function forwardHandle(timer: NodeJS.Timeout, virtual: NodeJS.Timeout): void {
  native.clearTimeout(timer);
  Object.defineProperty(timer, '_onTimeout', {
    get: (): unknown => Reflect.get(virtual, '_onTimeout'),
    set(value) {
      Reflect.set(virtual, '_onTimeout', value);
    },
  });
  for (const method of ['refresh', 'ref', 'unref'] as const) timer[method] = () => (virtual[method](), timer);
  timer.hasRef = () => virtual.hasRef();
}
