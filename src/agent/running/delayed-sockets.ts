import { isReloadSocket } from '../../time/dev-servers';
import { real } from '../environment';
import { wrap, wrapAccessor } from '../patches';
import { socketHold, work } from '../work';
import { hasLead } from './clock';
import { delayedRequests } from './delayed-requests';

// The browser's gate cannot delay a WebSocket. So while there is a lead, the page gets a wrapper, and the real socket
// is created once Node allows it.

interface DelayedSocket {
  real?: WebSocket;
  readonly own: { binaryType: string; readyState: number } & Record<string, unknown>;
  readonly open: () => void;
  /** Returns whether the socket was still waiting. */
  readonly stopWaiting: () => boolean;
}

const EVENTS = ['open', 'message', 'error', 'close'];
const NOT_OPEN_YET = "Failed to execute 'send' on 'WebSocket': Still in CONNECTING state.";
const sockets = new WeakMap<object, DelayedSocket>();

export function delayWebSocket(): void {
  const { prototype, CONNECTING, CLOSED } = WebSocket;
  const BEFORE_OPEN = { bufferedAmount: 0, extensions: '', protocol: '' };

  wrap(globalThis, 'WebSocket', (make, newTarget: () => void, [given, protocols]: unknown[]) => {
    const url = work.absolute(given).replace(/^http/, 'ws');
    if (!hasLead() || !/^wss?:/.test(url) || !newTarget || isReloadSocket(url, protocols)) return make();
    const wrapper = Reflect.construct(EventTarget, [], newTarget) as EventTarget;
    const endHold = work.hold(socketHold(url));
    const delayed: DelayedSocket = {
      own: { ...BEFORE_OPEN, url, binaryType: 'blob', readyState: CONNECTING },
      stopWaiting: delayedRequests.add(url, () => delayed.open()),
      open() {
        endHold();
        try {
          if (delayed.own.readyState === CLOSED) throw new Error('closed');
          delayed.real = Object.assign(make() as WebSocket, { binaryType: delayed.own.binaryType });
          const forward = (event: Event): unknown =>
            wrapper.dispatchEvent(new (event.constructor as typeof Event)(event.type, event));
          for (const type of EVENTS) delayed.real.addEventListener(type, forward);
        } catch {
          delayed.own.readyState = CLOSED;
          wrapper.dispatchEvent(new Event('error'));
          wrapper.dispatchEvent(new CloseEvent('close', { code: 1006 }));
        }
      },
    };
    for (const type of EVENTS)
      wrapper.addEventListener(type, (event) =>
        (delayed.own[`on${type}`] as EventListener | null)?.call(wrapper, event),
      );
    sockets.set(wrapper, delayed);
    return wrapper;
  });

  const sourceOf = (key: string, delayed: DelayedSocket): Record<string, unknown> =>
    (key.startsWith('on') ? delayed.own : (delayed.real ?? delayed.own)) as Record<string, unknown>;
  const handlers = EVENTS.map((type) => `on${type}`);
  for (const key of ['url', 'readyState', 'binaryType', ...Object.keys(BEFORE_OPEN), ...handlers]) {
    wrapAccessor(prototype, key, {
      get: (get, self: object) => (sockets.has(self) ? (sourceOf(key, sockets.get(self)!)[key] ?? null) : get()),
      set: (set, self: object, [value]: unknown[]) =>
        sockets.has(self) ? (sourceOf(key, sockets.get(self)!)[key] = value) : set(),
    });
  }
  for (const method of ['send', 'close']) {
    // The prototype's method is called directly, since a subclass's override would otherwise run twice.
    const own = Reflect.get(prototype, method) as () => unknown;
    wrap(prototype, method, (call, self: object, args: unknown[]) => {
      const delayed = sockets.get(self);
      if (!delayed || delayed.real) return delayed ? Reflect.apply(own, delayed.real, args) : call();
      if (method === 'send' && delayed.own.readyState === CONNECTING)
        throw new DOMException(NOT_OPEN_YET, 'InvalidStateError');
      delayed.own.readyState = CLOSED;
      return delayed.stopWaiting() ? void real.setTimeout(delayed.open) : undefined;
    });
  }
}
