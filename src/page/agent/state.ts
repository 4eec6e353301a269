import type { CookieNote } from '../cookie-header';
import type { PageTimer } from './page-timer';
import type { Hold, RunReport } from './protocol';

/** A `worker` is a service or shared worker that has no agent. */
type UnknownKind = 'worker' | 'other';

/** What the APIs tell the runner. */
export const state = {
  errors: [] as RunReport['errors'],
  slippedTo: 0,
  isAnimating: false,
  keepsNavigation: false,
  cookies: [] as CookieNote[],
  sockets: new Set<WebSocket>(),
  messagesOwed: 0,
  answering: new Set<Request>(),
  playing: [] as string[],
  /** What may act in real time for as long as the document lives. */
  unknowns: new Map<string, UnknownKind>(),
  resumingStreams: [] as string[],
};

/** Returns a wrapper for a call that starts something which may act in real time. */
export function notingUnknown(what: string, kind: UnknownKind = 'other'): (call: () => unknown) => unknown {
  return (call) => (state.unknowns.set(what, kind), call());
}

/** What a stream waits for while it is read. A reader, and a stream that comes of it, inherit that. */
export const sources = new WeakMap<object, Hold>();

/** The callbacks with which `waitForFunction` polls. They keep their pace while the page is hidden. */
export const playwrightPolls = new WeakSet<object>();

/** For each function that cancels timers, the pending ones by the ids that the page has. */
export const timersById = {
  clearTimeout: new Map<number, PageTimer>(),
  cancelAnimationFrame: new Map<number, PageTimer>(),
  cancelIdleCallback: new Map<number, PageTimer>(),
};
