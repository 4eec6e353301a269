import type { CookieNote } from '../page/cookie-header';
import type { Hold, RunReport } from './protocol';
import type { PageTimer } from './timer-heap';

/** What the patched APIs collect for the next report. `RunReport` describes the fields. */
export const state = {
  errors: [] as RunReport['errors'],
  advancedAloneTo: 0,
  isAnimating: false,
  keepsNavigation: false,
  cookies: [] as CookieNote[],
  sockets: new Set<WebSocket>(),
  reloadSockets: new Set<string>(),
  messagesOwed: 0,
  answering: new Set<Request>(),
  playing: [] as string[],
  /** What may act in real time for as long as the document lives. */
  unknowns: new Set<string>(),
  /** The unknowns that matter to the stopped clock too: service and shared workers that have no agent. */
  unknownWorkers: new Set<string>(),
  resumingStreams: [] as string[],
};

/** The hold for a read of each stream. A reader or a derived stream inherits the hold. */
export const sources = new WeakMap<object, Hold>();

/** The callbacks with which `waitForFunction` polls. They are not throttled while the page is hidden. */
export const playwrightPolls = new WeakSet<object>();

/** For each function that cancels timers, the pending timers by the ids that the page has. */
export const timersById = {
  clearTimeout: new Map<number, PageTimer>(),
  cancelAnimationFrame: new Map<number, PageTimer>(),
  cancelIdleCallback: new Map<number, PageTimer>(),
};
