import { real } from '../environment';
import { wrap, wrapAccessor } from '../patches';
import { work } from '../work';
import { hasLead } from './clock';
import { delayedRequests } from './delayed-requests';

// The browser cannot be told to keep a WebSocket back, as it can a request. So while the clock is ahead, the page gets
// a stand-in, and the real socket is made once Node has said that it may be.

interface DelayedSocket {
  readonly url: string;
  real: WebSocket | undefined;
  readonly own: { binaryType: string; readyState: number } & Record<string, unknown>;
  readonly open: () => void;
  /** Gives whether it was still waiting. */
  readonly stopWaiting: () => boolean;
}

const EVENTS = ['open', 'message', 'error', 'close'];
const sockets = new WeakMap<object, DelayedSocket>();

export function delayWebSocket(): void {
  const { prototype, CONNECTING, CLOSED } = WebSocket;
  const BEFORE_OPEN = { bufferedAmount: 0, extensions: '', protocol: '' };

  wrap(globalThis, 'WebSocket', (make, newTarget: () => void, [given]: unknown[]) => {
    const url = work.absolute(given).replace(/^http/, 'ws');
    if (!hasLead() || !/^wss?:/.test(url) || !newTarget) return make();
    const wrapper = Reflect.construct(EventTarget, [], newTarget) as EventTarget;
    const endHold = work.hold({ what: `a WebSocket to ${url.split('?', 1)[0]}`, url });
    const delayed: DelayedSocket = {
      url,
      real: undefined,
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
    // That of a subclass would run twice.
    const own = Reflect.get(prototype, method) as () => unknown;
    wrap(prototype, method, (call, self: object, args: unknown[]) => {
      const delayed = sockets.get(self);
      if (!delayed || delayed.real) return delayed ? Reflect.apply(own, delayed.real, args) : call();
      if (method === 'send' && delayed.own.readyState === CONNECTING)
        throw new DOMException(
          `Failed to execute 'send' on 'WebSocket': Still in CONNECTING state.`,
          'InvalidStateError',
        );
      delayed.own.readyState = CLOSED;
      return delayed.stopWaiting() ? void real.setTimeout(delayed.open) : undefined;
    });
  }
}
