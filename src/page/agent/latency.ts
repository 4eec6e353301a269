// Draws a delay for each request, and keeps it, or its answer, back for that long.
import { Draws, type LateRequest } from '../../time/draws';
import { clock } from './clock';
import { documentId, setup } from './environment';
import type { PageTimer } from './page-timer';
import { timers } from './timers';

/** The `latency` of one request. */
export interface RequestLatency {
  /** The request is ready to go, or its answer has come. That is delivered once the delay is over. */
  delay(how: 'sent' | 'answered' | 'failed', deliver: () => void): void;
  /** The page has given up on the request. */
  drop(): void;
}

/** Each `XMLHttpRequest` whose answer is kept back. `timeOut` ends it if the browser no longer can, and says whether it did. */
export const delayedXhrs = new WeakMap<
  XMLHttpRequest,
  { sentAt?: number; onLanded?: () => void; timeOut(): boolean }
>();

const home = location.pathname;
const draws = new Draws();
const changed = new Set<LateRequest>();
/** By the order in which the requests were made. */
let waiting: { serial: number; due: number; arm(): void }[] = [];
let lastSerial = 0;

export const latency = {
  /** Gives nothing for a request that is not to be late. */
  begin(kind: 'request' | 'answer', method: string, url: string): RequestLatency | undefined {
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
        // A delay that has been left out must change nothing.
        if (request.delay === 0 && setup.latency?.only) return (end(how), deliver());
        const due = (request.due = clock.now + request.delay);
        changed.add(request);
        const fire = (): void => {
          end(how);
          deliver();
        };
        const arm = (): void => {
          timers.clear(timer);
          timer = timers.add('timeout', due - clock.now, fire, { answers: request.what });
        };
        const place = waiting.findLastIndex((other) => other.serial < serial) + 1;
        waiting.splice(place, 0, { serial, due, arm });
        // Answers that are due together come in the order of their requests.
        for (const each of waiting.slice(place)) if (each.due === due) each.arm();
      },
    };
  },
  /** The requests that have changed since the last call. */
  report(): LateRequest[] {
    const requests = [...changed];
    changed.clear();
    return requests;
  },
};
