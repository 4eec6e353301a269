import { clock } from '../clock';
import { real } from '../environment';
import { keptBack } from '../kept-back';
import { wrap, wrapAccessor } from '../patches';
import { work } from '../work';

// The browser cannot be told to keep a WebSocket back, as it can a request. So while the clock is ahead, the page gets
// a stand-in, and the real socket is made once Node has said that it may be.

interface Late {
  readonly url: string;
  real: WebSocket | undefined;
  readonly own: { binaryType: string; readyState: number } & Record<string, unknown>;
  readonly open: () => void;
  /** Gives whether it was still waiting. */
  readonly stopWaiting: () => boolean;
}

const EVENTS = ['open', 'message', 'error', 'close'];
const lates = new WeakMap<object, Late>();

export function delayWebSocket(): void {
  const { prototype, CONNECTING, CLOSED } = WebSocket;
  const BEFORE_OPEN = { bufferedAmount: 0, extensions: '', protocol: '' };

  wrap(globalThis, 'WebSocket', (make, newTarget: () => void, [given]: unknown[]) => {
    const url = work.absolute(given).replace(/^http/, 'ws');
    if (!clock.running?.isAhead || !/^wss?:/.test(url) || !newTarget) return make();
    const standIn = Reflect.construct(EventTarget, [], newTarget) as EventTarget;
    const endHold = work.hold({ what: `a WebSocket to ${url.split('?', 1)[0]}`, url });
    const late: Late = {
      url,
      real: undefined,
      own: { ...BEFORE_OPEN, url, binaryType: 'blob', readyState: CONNECTING },
      stopWaiting: keptBack.add(url, () => late.open()),
      open() {
        endHold();
        try {
          if (late.own.readyState === CLOSED) throw new Error('closed');
          late.real = Object.assign(make() as WebSocket, { binaryType: late.own.binaryType });
          const forward = (event: Event): unknown =>
            standIn.dispatchEvent(new (event.constructor as typeof Event)(event.type, event));
          for (const type of EVENTS) late.real.addEventListener(type, forward);
        } catch {
          late.own.readyState = CLOSED;
          standIn.dispatchEvent(new Event('error'));
          standIn.dispatchEvent(new CloseEvent('close', { code: 1006 }));
        }
      },
    };
    for (const type of EVENTS)
      standIn.addEventListener(type, (event) => (late.own[`on${type}`] as EventListener | null)?.call(standIn, event));
    lates.set(standIn, late);
    return standIn;
  });

  const realOf = (key: string, late: Late): Record<string, unknown> =>
    (key.startsWith('on') ? late.own : (late.real ?? late.own)) as Record<string, unknown>;
  for (const key of [
    'url',
    'readyState',
    'binaryType',
    ...Object.keys(BEFORE_OPEN),
    ...EVENTS.map((type) => `on${type}`),
  ]) {
    wrapAccessor(prototype, key, {
      get: (get, self: object) => (lates.has(self) ? (realOf(key, lates.get(self)!)[key] ?? null) : get()),
      set: (set, self: object, [value]: unknown[]) =>
        lates.has(self) ? (realOf(key, lates.get(self)!)[key] = value) : set(),
    });
  }
  for (const method of ['send', 'close']) {
    // That of a subclass would run twice.
    const own = Reflect.get(prototype, method) as () => unknown;
    wrap(prototype, method, (call, self: object, args: unknown[]) => {
      const late = lates.get(self);
      if (!late || late.real) return late ? Reflect.apply(own, late.real, args) : call();
      if (method === 'send' && late.own.readyState === CONNECTING)
        throw new DOMException(
          `Failed to execute 'send' on 'WebSocket': Still in CONNECTING state.`,
          'InvalidStateError',
        );
      late.own.readyState = CLOSED;
      return late.stopWaiting() ? void real.setTimeout(late.open) : undefined;
    });
  }
}
