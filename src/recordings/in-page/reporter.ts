// Sends reports to Node. The console is the one channel that every browser has, that needs no name in the page, and
// that delivers a message even if its document navigates right after.
import { AGENT_NAME, type AgentGlobal } from '../../agent/protocol';
import { PLAYWRIGHT_GLOBALS } from '../../playwright/in-page';
import { MESSAGE_PREFIX, type PageReport, type Receipt, type ReportMessage, type Stamp } from './protocol';

/** Browsers round their clocks, so two readings of one instant may differ by this much. */
const ROUNDING_MS = 5;

type Builtins = Pick<Window, 'requestAnimationFrame' | 'setTimeout'> & {
  performance?: Partial<Performance>;
  Date?: DateConstructor;
};

/** Our fake clock and `page.clock` both leave the browser's own functions here. */
const saved = (Reflect.get(globalThis, PLAYWRIGHT_GLOBALS.clock) as { builtins?: Builtins } | undefined)?.builtins;
const builtins = saved ?? window;

/** The browser's own functions, whatever clock the page has. */
export const real = {
  now: saved?.performance?.now?.bind(saved.performance) ?? Performance.prototype.now.bind(performance),
  requestAnimationFrame: builtins.requestAnimationFrame.bind(window),
  setTimeout: builtins.setTimeout.bind(window) as (callback: () => void, ms?: number) => number,
};

// Error trackers wrap the common console methods, and would record our messages as the app's.
const log = console.dirxml.bind(console);
const { stringify } = JSON;
export const agent = (): AgentGlobal[symbol] => (globalThis as AgentGlobal)[Symbol.for(AGENT_NAME)];

const firstOrigin = agent()?.realTimeOrigin ?? saved?.performance?.timeOrigin ?? performance.timeOrigin;
const measuredOrigin = (saved?.Date ?? Date).now() - real.now();

/** Firefox restarts `performance.now()` in a new page's first window, after a fake clock may have read its origin. */
const restartMs = agent() && Math.abs(measuredOrigin - firstOrigin) > ROUNDING_MS ? measuredOrigin - firstOrigin : 0;
export const timeOrigin = firstOrigin + restartMs;

export const documentId = crypto.getRandomValues(new Uint32Array(2)).join('-');

export function stampNow(): Stamp {
  return { real: timeOrigin + real.now(), virtual: agent()?.nowAfterRestart(restartMs) };
}

const sent = new Map<number, number>();
let queued: ReportMessage['reports'][number][] = [];
let hasSent = false;

export function receipt(query: number, needsSelectors = false): string {
  const value: Receipt = { document: documentId, real: stampNow().real, sent: sent.get(query) ?? 0, needsSelectors };
  return JSON.stringify(value);
}

export const reporter = {
  add(query: number, report: PageReport): void {
    queued.push([query, report]);
    sent.set(query, (sent.get(query) ?? 0) + 1);
  },

  send(stamp: Stamp = stampNow()): void {
    if (queued.length === 0) return;
    const message: ReportMessage = { document: documentId, stamp, reports: queued };
    queued = [];
    hasSent = true;
    log(MESSAGE_PREFIX + stringify(message));
  },

  /** Whether a message has been sent since the last call. */
  takeHasSent(): boolean {
    const result = hasSent;
    hasSent = false;
    return result;
  },
};
