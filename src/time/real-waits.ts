// What a test skipped, and what it still waited for in real time, as data for `compare`.

/** Our commands set this variable for their runs. Other runs get no attachment. */
export const WAITS_VARIABLE = 'PLAYWRIGHT_TIMERS_WAITS';
export const WAITS_ATTACHMENT = 'playwright-timers waits';

/** `what` is `host:port` or a description. `idleMs` is the part of `ms` that a jump could otherwise have skipped. */
export type RealWait = { readonly what: string; readonly ms: number; readonly idleMs: number };
export type TimeUse = { readonly skippedMs: number; readonly waits: readonly RealWait[] };
