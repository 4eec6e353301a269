import { AsyncLocalStorage } from 'node:async_hooks';
import { Socket as UdpSocket } from 'node:dgram';
import { Agent, type ClientRequest } from 'node:http';
import { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { isCalledByPlaywright } from '../../time/call-site';
import { formatDuration } from '../../time/duration';
import { type Peer, peerAt } from '../../time/places';
import type { Patches } from '../globals/patches';
import { listenToSpawns } from '../internals';
import { ownChannels } from '../real-work/local-servers';
import { type UndiciRequest, urlOfUndici } from '../request-urls';
import { peerInConnect, peerOfSocket } from './peers';

/** What the gate needs of the clock, to hide its jumps from external processes. */
export interface ExternalGate {
  /** Whether real time must catch up before a message goes to `peer`. Without `peer`: before a program starts. */
  mustWait(peer?: Peer): boolean;
  /** Pauses the clock until real time has caught up. */
  catchUp(peer: Peer): Promise<void>;
  /** Blocks the thread until real time has caught up, for a call that cannot be delayed. */
  catchUpNow(what: string): void;
}

type RequestOptions = { host?: string; port?: unknown; socketPath?: string };

/** Where undici, which is behind Node's own `fetch`, keeps the dispatcher of all requests. */
const DISPATCHERS = [1, 2].map((version) => Symbol.for(`undici.globalDispatcher.${version}`));

const passes = new AsyncLocalStorage<{ isValid: boolean }>();
let validPasses = 0;

/** Lets all traffic of `work` bypass the gate, until `work` settles. */
export async function withoutGates(work: () => unknown): Promise<void> {
  // The pass expires, because a connection that `work` opens keeps the async context and may serve the test later.
  const pass = { isValid: true };
  validPasses++;
  try {
    await passes.run(pass, work);
  } finally {
    pass.isValid = false;
    if (--validPasses === 0) passes.disable();
  }
}

export const passesGates = (): boolean => !!passes.getStore()?.isValid;

/** Delays this thread's traffic to external processes while there is a lead. */
export function installGates(patches: Patches, current: () => ExternalGate | undefined): void {
  /** Returns `undefined` if the message need not wait. */
  const waitFor = (peer: Peer | undefined): Promise<void> | undefined => {
    const gate = current();
    return peer && gate?.mustWait(peer) ? gate.catchUp(peer) : undefined;
  };

  // A request waits before it gets a connection, since the server may close an idle one meanwhile.
  patches.wrap(globalThis, 'fetch', (fetch, _self, args: unknown[]) => {
    const [input] = args;
    const url = String(typeof input === 'object' && input && 'url' in input ? input.url : input);
    return (/^https?:/i.test(url) ? waitFor(url) : undefined)?.then(() => fetch(...args)) ?? fetch(...args);
  });
  // A client may have saved the unpatched `fetch`. Node creates the dispatcher when a global of undici is first read.
  Reflect.get(globalThis, 'Headers');
  for (const dispatcher of new Set(DISPATCHERS.map((key) => Reflect.get(globalThis, key) as object | undefined))) {
    if (!dispatcher) continue;
    patches.wrap(dispatcher, 'dispatch', (dispatch, _self, args: [UndiciRequest?]) => {
      const ready = args[0]?.origin && waitFor(urlOfUndici(args[0]));
      if (!ready) return dispatch(...args);
      void ready.then(() => dispatch(...args));
      return true;
    });
  }
  patches.wrap(Agent.prototype, 'addRequest', (add, _agent, args: [ClientRequest, RequestOptions]) => {
    const [{ protocol, host, path }, { port, socketPath }] = args;
    const ready = waitFor(socketPath ?? `${protocol}//${peerAt(host, port)}${path.startsWith('/') ? path : ''}`);
    return ready ? void ready.then(() => add(...args)) : add(...args);
  });

  patches.wrap(Socket.prototype, 'connect', (connect, socket: Socket, args: unknown[]) => {
    const ready = ownChannels.has(socket) ? undefined : waitFor(peerInConnect(args));
    if (!ready) return connect(...args);
    // Node buffers writes while a socket is marked as connecting.
    Object.assign(socket, { connecting: true });
    ready.then(() => socket.destroyed || connect(...args)).catch((error: Error) => socket.destroy(error));
    return socket;
  });
  for (const method of ['_write', '_writev']) {
    patches.wrap(Socket.prototype, method, (write, socket: Socket, args: unknown[]) => {
      const ready = socket.connecting ? undefined : waitFor(peerOfSocket(socket));
      return ready ? void ready.then(() => write(...args)) : write(...args);
    });
  }
  patches.wrap(UdpSocket.prototype, 'send', (send, _socket, args: unknown[]) => {
    if (current()?.mustWait()) current()!.catchUpNow('a datagram');
    return send(...args);
  });

  listenToSpawns(patches, (callee) => {
    if (current()?.mustWait() && !isCalledByPlaywright(callee)) current()!.catchUpNow('a child process');
  });
}

/**
 * An idle HTTP/2 connection of undici does not prevent jumps, and its writes bypass the socket's patched methods. The
 * global `fetch` is delayed before it gets here. Any other request on it blocks until real time has caught up.
 */
export function gateHttp2Fetches(patches: Patches, gate: ExternalGate): void {
  patches.subscribe({
    'undici:client:sendHeaders'({ request, socket }: { request: UndiciRequest; socket: TLSSocket }) {
      if (socket.alpnProtocol === 'h2' && gate.mustWait(urlOfUndici(request))) gate.catchUpNow('an HTTP/2 request');
    },
  });
}

/** Throws if blocking would outlast the test's timeout, which cannot interrupt a blocked thread. */
export function refuseLongBlock(ms: number, what: string, testTimeout: number): void {
  if (ms <= (testTimeout || Infinity)) return;
  throw new Error(
    `The clock has skipped ${formatDuration(Math.round(ms))}, which real time must make up before ${what} can start, ` +
      `and that is longer than the test's timeout. If it does not depend on the skipped time, wait with clock.fastForward().`,
  );
}
