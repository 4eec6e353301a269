// The `latency` option: draws a delay for each request, and delays the request or its response for that long.
import { Draws, type LateRequest } from '../time/draws';
import { clock } from './clock';
import { documentId, setup } from './environment';
import type { PageTimer } from './timer-heap';
import { timers } from './timers';

export interface RequestLatency {
  /** The request is ready to be sent, or its response has come. `deliver` is called once the delay is over. */
  delay(how: 'sent' | 'received' | 'failed', deliver: () => void): void;
  /** The page has aborted the request. */
  drop(): void;
}

/** Each delayed `XMLHttpRequest`. `timeOut` ends the request if the browser no longer can, and returns whether it did. */
export const delayedXhrs = new WeakMap<object, { sentAt?: number; onLoadEnd?: () => void; timeOut(): boolean }>();

const home = location.pathname;
const draws = new Draws();
const changed = new Set<LateRequest>();
/** In the order in which the requests were made. */
let waiting: { serial: number; due: number; arm(): void }[] = [];
let lastSerial = 0;

function begin(kind: 'request' | 'answer', method: string, url: string): RequestLatency | undefined {
  const drawn = setup.latency && draws.next(setup.latency, kind, home, method, url);
  if (!drawn) return undefined;
  const serial = ++lastSerial;
  const request: LateRequest = { ...drawn, key: `${documentId}/${serial}`, madeAt: clock.now };
  changed.add(request);
  let timer: PageTimer | undefined;

  function end(how: NonNullable<LateRequest['end']>['how']): void {
    if (request.end) return;
    request.end = { at: clock.now, how };
    changed.add(request);
    if (timer === undefined) return;
    timers.clear(timer);
    waiting = waiting.filter((other) => other.serial !== serial);
  }

  return {
    drop: () => end('aborted'),
    delay(how, deliver) {
      if (request.end) return;
      const finish = (): void => (end(how), deliver());
      // A request that `only` leaves out must behave as it does without latency.
      if (request.delay === 0 && setup.latency?.only) return finish();
      const due = (request.due = clock.now + request.delay);
      changed.add(request);
      const arm = (): void => {
        timers.clear(timer);
        timer = timers.add('timeout', due - clock.now, finish, { request: request.what });
      };
      const place = waiting.findLastIndex((other) => other.serial < serial) + 1;
      waiting.splice(place, 0, { serial, due, arm });
      // Responses that are due at the same time are delivered in the order of their requests.
      for (const each of waiting.slice(place)) if (each.due === due) each.arm();
    },
  };
}

export const latency = {
  /** The delays of a request and of its response. Each is `undefined` if there is none. */
  begin: (method: string, url: string) => [begin('request', method, url), begin('answer', method, url)] as const,
  /** The requests that have changed since the last call. */
  report(): LateRequest[] {
    const requests = [...changed];
    changed.clear();
    return requests;
  },
};
