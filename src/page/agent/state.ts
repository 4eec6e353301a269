import type { CookieNote } from '../cookie-header';
import type { Hold } from './protocol';
import type { PageTimer } from './timers';

/** What the APIs tell the runner. */
export const state = {
  isAnimating: false,
  keepsNavigation: false,
  cookies: [] as CookieNote[],
  sockets: new Set<WebSocket>(),
  messagesOwed: 0,
  answering: new Set<Request>(),
  playing: [] as string[],
  /** What may act in real time for as long as the document lives. */
  unknowns: new Set<string>(),
  resumingStreams: [] as string[],
};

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
