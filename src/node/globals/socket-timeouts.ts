import http, { type ClientRequest } from 'node:http';
import https from 'node:https';
import { Socket } from 'node:net';
import { type Callee, sitesAbove } from '../../time/call-site';
import { replaceIdleTimer } from '../internals';
import type { Patches } from './patches';
import { type VirtualCall, virtualCallOf } from './stand-in';

type TimedAgent = http.Agent & { options?: http.AgentOptions };
type TimedRequest = ClientRequest & { timeout?: number };

const PASSES_ON = /^node:(net|tls|_tls_wrap|internal\/tls\/wrap|_http_incoming|_http_outgoing)$/;

/** Puts the idle timeouts that code sets on sockets and requests on the clock. Node's default timeouts stay real. */
export function patchSocketTimeouts(patches: Patches): void {
  const wanted = new WeakMap<ClientRequest, { ms: unknown; call: VirtualCall }>();

  function makeVirtual(socket: Socket, call: VirtualCall): void {
    if (call.time.ended) return;
    // The timer belongs to the socket, which may outlive the test.
    replaceIdleTimer(socket, (callback, delay) =>
      call.time.timer('timeout', callback, delay, [], call.site(), 'kept').unref(),
    );
  }

  /** Node applies a request's timeout once it has a socket, and again once that has connected. */
  function follow(request: ClientRequest, call: VirtualCall, ms: unknown): void {
    call.site();
    wanted.set(request, { ms, call });
    const apply = (socket: Socket): void => {
      const isWanted = (): boolean => wanted.get(request)?.ms === socket.timeout && !request.destroyed;
      if (isWanted()) makeVirtual(socket, call);
      if (socket.connecting) socket.once('connect', () => isWanted() && makeVirtual(socket, call));
    };
    if (request.socket) apply(request.socket);
    else request.once('socket', apply);
  }

  const callOutside = (callee: Callee, isSkipped: (file: string) => boolean): VirtualCall | undefined =>
    virtualCallOf(callee, 'timers', () => sitesAbove(callee).find(({ file }) => !isSkipped(file)));

  patches.spy(Socket.prototype, 'setTimeout', (socket: Socket, [ms]: [number], callee) => {
    const call = ms > 0 && callOutside(callee, (file) => PASSES_ON.test(file));
    if (call) makeVirtual(socket, call);
  });
  patches.spy(http.ClientRequest.prototype, 'setTimeout', (request: ClientRequest, [ms]: [number], callee) => {
    const call = virtualCallOf(callee, 'timers');
    if (call) follow(request, call, ms);
  });
  patches.spy(http.Agent.prototype, 'addRequest', (agent: TimedAgent, [request]: [TimedRequest], callee) => {
    const isGlobal = agent === http.globalAgent || agent === https.globalAgent;
    const ms = request.timeout ?? (isGlobal ? undefined : agent.options?.timeout);
    const call = ms && callOutside(callee, (file) => file.startsWith('node:'));
    if (call) follow(request, call, ms);
  });
}
