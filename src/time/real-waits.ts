// What a test skipped, and what it still waited for in real time, as data for `compare`.
import type { TestInfo } from '@playwright/test';

/** Our commands set this variable for their runs. Other runs get no attachment. */
export const WAITS_VARIABLE = 'PLAYWRIGHT_TIMERS_WAITS';
export const WAITS_ATTACHMENT = 'playwright-timers waits';

/** `what` is `host:port` or a description. `idleMs` is the part of `ms` that a jump could otherwise have skipped. */
export type RealWait = { readonly what: string; readonly ms: number; readonly idleMs: number };
export type TimeUse = { readonly skippedMs: number; readonly waits: readonly RealWait[] };

export function attachWaits({ attachments }: TestInfo, { skippedMs, waits }: TimeUse): void {
  if (!process.env[WAITS_VARIABLE]) return;
  const body = Buffer.from(JSON.stringify({ skippedMs: Math.max(0, Math.round(skippedMs)), waits }));
  attachments.push({ name: WAITS_ATTACHMENT, contentType: 'application/json', body });
}
