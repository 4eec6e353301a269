import type { CookieNote } from '../page/cookie-header';
import type { RunReport } from './protocol';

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
