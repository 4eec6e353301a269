// Plain states for the rules, with only what a row is about spelled out.
import { NO_HISTORY } from '../../dist/driver/stopped/state';
import { IDLE_STOPPED } from '../../dist/driver/stopped/participant';

export const state = (more = {}): any => ({
  now: 0,
  realNow: 0,
  mode: 'auto',
  ioGrace: 2000,
  participants: [],
  goals: [],
  holds: [],
  hasQueuedWork: false,
  timersSetByTest: undefined,
  history: NO_HISTORY,
  ...more,
});

export const history = (more) => ({ history: { ...NO_HISTORY, ...more } });

export const participant = (more = {}): any => ({ ...IDLE_STOPPED, ...more });

/** A page whose timer is due at `at`. It does not move time by itself. */
export const page = (at, more = {}) =>
  participant({ next: { at, startedAt: 0, since: 0 }, nextTimerAt: at, hasTimeouts: true, ...more });

/** Node, with a referenced timeout that is due at `at`. */
export const node = (at, more = {}) => page(at, { keepsAlive: 'timers', timersSet: 1, ...more });

export const work = (more = {}): any => ({
  what: 'a query',
  state: 'busy',
  serial: 1,
  startedAt: 0,
  since: 0,
  ...more,
});

const goal = (kind, limit, more) => ({ kind, limit, startedAt: 0, since: 0, ...more });

export const advance = (limit, more = {}) =>
  goal('advance', limit, { manner: 'step', ownsWorkAfter: Infinity, ...more });

export const drain = (more = {}) => goal('drain', Infinity, { ownsWorkAfter: Infinity, firingsLeft: 10, ...more });

export const inputDelay = (limit) => goal('input delay', limit, {});

export const matcher = (limit, more = {}) => goal('matcher', limit, { absence: undefined, ...more });

export const absence = (at) => matcher(at, { absence: { at, timeout: 5000 } });

export const wait = (limit, more = {}) =>
  goal('wait', limit, { wantsTime: true, isTimed: true, hasUndetectedRetries: false, retriesAt: Infinity, ...more });

export const checks = (next, more = {}) => ({
  checks: { watches: 'anything', next, isDueWhileWaiting: false, ...more },
});
