// What a test in skip mode still waited for in real time, as data for `compare`.
import type { TestInfo } from '@playwright/test';

/** Our commands set this variable for their runs. Other runs get no attachment. */
export const WAITS_VARIABLE = 'PLAYWRIGHT_TIMERS_WAITS';
export const WAITS_ATTACHMENT = 'playwright-timers waits';

/** Code that reports a service worker as an obstacle to a jump must use this name, which identifies its kind. */
export const SERVICE_WORKER = 'a service worker';
const HOST_AND_PORT = /^[^\s/]+:\d+$/;

/** `what` is only for display. `address` is `host:port`. */
export type RealWait = { readonly what: string; readonly ms: number } & (
  { readonly kind: 'address'; readonly address: string } | { readonly kind: 'service worker' | 'other' }
);

function toRealWait([what, ms]: readonly [string, number]): RealWait {
  if (HOST_AND_PORT.test(what)) return { what, ms, kind: 'address', address: what };
  return { what, ms, kind: what === SERVICE_WORKER ? 'service worker' : 'other' };
}

export function attachWaits({ attachments }: TestInfo, waits: readonly (readonly [what: string, ms: number])[]): void {
  if (!process.env[WAITS_VARIABLE]) return;
  const body = Buffer.from(JSON.stringify(waits.map(toRealWait)));
  attachments.push({ name: WAITS_ATTACHMENT, contentType: 'application/json', body });
}
