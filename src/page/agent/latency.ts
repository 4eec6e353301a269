// Draws a delay for each request, and keeps its answer back for that long.
import type { LateRequest } from '../../time/latency';
import { clock } from './clock';
import { documentId, setup } from './environment';
import { type PageTimer, timers } from './timers';

/** The `latency` of one request. */
export interface Lateness {
  /** The answer has come. It is delivered once the delay is over. */
  keepBack(how: 'answered' | 'failed', deliver: () => void): void;
  /** The page has given up on the request. */
  drop(): void;
}

/** Each `XMLHttpRequest` whose answer is kept back. `timeOut` ends it if the browser no longer can, and says whether it did. */
export const lateXhrs = new WeakMap<XMLHttpRequest, { onLanded?: () => void; timeOut(): boolean }>();

/** Ids, tokens and dates differ from run to run, so they must not decide a delay. */
const VOLATILE = /(?=[\w.-]*\d)[\w.-]{8,}/g;
const home = location.pathname;
const counts = new Map<string, number>();
const changed = new Set<LateRequest>();
/** By the order in which the requests were made. */
const waiting: { serial: number; due: number; arm(): void }[] = [];
let lastSerial = 0;

/** A number from 0 up to 1 that depends on every character. */
function scatter(text: string): number {
  let hash = 0;
  for (const character of `${text}...`) {
    hash = Math.imul(hash + character.codePointAt(0)!, 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return (hash >>> 0) / 2 ** 32;
}

/** A draw depends on the request itself, and not on its place among all, which the browser decides. */
function draw(what: string): number {
  const key = `${home} ${what}`.replace(VOLATILE, '');
  counts.set(key, (counts.get(key) ?? 0) + 1);
  const { min, max, seed } = setup.latency!;
  return min + Math.floor(scatter(`${seed} ${key} ${counts.get(key)}`) * (max - min + 1));
}

export const latency = {
  /** Gives nothing for a request that is not to be late. */
  begin(method: string, url: string): Lateness | undefined {
    if (!setup.latency || !/^https?:/.test(url)) return undefined;
    const { pathname, search } = new URL(url);
    const what = `${method.toUpperCase()} ${pathname}${search}`;
    const serial = ++lastSerial;
    const key = `${documentId}/${serial}`;
    const request: LateRequest = { key, what: what.slice(0, 200), delay: draw(what), madeAt: clock.now };
    changed.add(request);
    let timer: PageTimer | undefined;

    function end(how: NonNullable<LateRequest['end']>['how']): void {
      if (request.end) return;
      request.end = { at: clock.now, how };
      changed.add(request);
      if (timer === undefined) return;
      timers.clear(timer);
      waiting.splice(
        waiting.findIndex((other) => other.serial === serial),
        1,
      );
    }

    return {
      drop: () => end('aborted'),
      keepBack(how, deliver) {
        if (request.end) return;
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
