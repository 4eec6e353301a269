import { AsyncLocalStorage } from 'node:async_hooks';
import { Socket as UdpSocket } from 'node:dgram';
import { Agent, type ClientRequest } from 'node:http';
import { Socket } from 'node:net';
import { isCalledByPlaywright } from '../../time/call-site';
import { formatDuration } from '../../time/duration';
import { type Peer, peerAt } from '../../time/places';
import { Patches } from '../globals/patches';
import { listenToSpawns } from '../internals';
import { ownChannels } from '../real-work/local-servers';
import { type UndiciRequest, urlOfUndici } from '../request-urls';
import { peerInConnect, peerOfSocket } from './peers';

/** The clock, as far as it takes to keep its skips from outside processes. */
export interface Outside {
  /** Whether real time has a lead to make up before this peer, or with none a new program, is spoken to. */
  mustWait(peer?: Peer): boolean;
  /** Has the clock stand still until it has. */
  catchUp(peer: Peer): Promise<void>;
  /** The same for a call that cannot be put off. It blocks the thread. */
  catchUpNow(what: string): void;
}

type RequestOptions = { host?: string; port?: unknown; socketPath?: string };

/** Where undici, which is behind Node's own `fetch`, keeps the dispatcher of all requests. */
const DISPATCHERS = [1, 2].map((version) => Symbol.for(`undici.globalDispatcher.${version}`));

const passes = new AsyncLocalStorage<{ isValid: boolean }>();
let validPasses = 0;

/** Lets all that `work` says go at once, until it settles. */
export async function withoutGates(work: () => unknown): Promise<void> {
  // A connection that it opens keeps the async context, and may serve the test later.
  const pass = { isValid: true };
  validPasses++;
  try {
    await passes.run(pass, work);
  } finally {
    pass.isValid = false;
    if (--validPasses === 0) passes.disable();
  }
}

/** Whether the caller is within `withoutGates`. */
export const passesGates = (): boolean => !!passes.getStore()?.isValid;

function urlOf(input: unknown): string {
  return typeof input === 'object' && input && 'url' in input ? String(input.url) : String(input);
}

/** Keeps back whatever this thread says to an outside process while the clock is ahead. Gives the function that stops it. */
export function gateOutside(current: () => Outside | undefined): () => void {
  const patches = new Patches();
  /** Gives nothing if it may go at once. */
  const waitFor = (peer: Peer | undefined): Promise<void> | undefined => {
    const outside = current();
    return peer && outside?.mustWait(peer) ? outside.catchUp(peer) : undefined;
  };

  // A request waits before it gets a connection, since the server may close an idle one meanwhile.
  patches.wrap(globalThis, 'fetch', (fetch, _self, args: unknown[]) => {
    const url = urlOf(args[0]);
    return (/^https?:/i.test(url) ? waitFor(url) : undefined)?.then(() => fetch(...args)) ?? fetch(...args);
  });
  // A client may have saved `fetch` before this. Node makes the dispatcher when a global of undici is first read.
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
    // Node keeps writes back until a socket has connected.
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
  return () => patches.undo();
}

/** The test's timeout could not end a thread that is blocked. */
export function refuseLongBlock(ms: number, what: string, testTimeout: number): void {
  if (ms <= (testTimeout || Infinity)) return;
  throw new Error(
    `The clock has skipped ${formatDuration(Math.round(ms))}, which real time must make up before ${what} can start, ` +
      `and that is longer than the test's timeout. If it need not see that time pass, wait with clock.fastForward().`,
  );
}
