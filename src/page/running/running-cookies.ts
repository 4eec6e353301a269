import type { BrowserContext, Cookie } from '@playwright/test';
import { IDLE_RUNNING, type RunningParticipant, type RunningStatus } from '../../driver/running/participant';
import { eventAt, type Outcome } from '../../driver/status';
import { countCookieHeaders } from '../../playwright/chromium-session';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { CookieNote } from '../cookie-header';
import type { CookieEngine, CookieJars } from '../cookie-jars';

/** Cookies on a running clock. The browser expires them correctly by itself, so they are reviewed only before a jump. */
export class RunningCookies implements CookieEngine, RunningParticipant {
  readonly watch = (context: BrowserContext): void => void this.jars.review(context);
  readonly scheduleReview = (): Promise<void> => Promise.resolve();
  /** An ordinary test reads back the date that it gave. The cookie still expires on the clock, because of its note. */
  readonly keepsGivenDate = (expires: number, lifetime: number): boolean => expires > native.dateNow() || lifetime <= 0;
  readonly estimateLifetime = (realLeftMs: number): number => realLeftMs;
  readonly needsRenewal = (leftMs: number, realLeftMs: number): boolean => leftMs > realLeftMs + LIMITS.askAgainMs;
  readonly renewalDelay = (untilDueMs: number): number => (untilDueMs > 0 ? Math.max(1, untilDueMs) : Infinity);
  readonly run = (): Promise<Outcome> => this.jars.reviewAll().then(() => ({ firings: 0 }));
  readonly prepareJump = this.run;

  constructor(private readonly jars: CookieJars) {}

  status(): RunningStatus {
    const { hasUnreviewed, headersSeen, nextDue } = this.jars;
    const needsPreparing = hasUnreviewed || headersSeen !== countCookieHeaders();
    return { ...IDLE_RUNNING, next: eventAt(nextDue, this.jars.time.driver.now), needsPreparing };
  }

  onClockChange(): void {
    // While real time catches up, a cookie ages in the browser but not on the clock.
    if (this.jars.time.driver.lead.isCatchingUp) void this.jars.reviewAll();
  }

  noteMocked(note: CookieNote, now: number): boolean {
    for (const context of this.jars.contexts) void this.jars.review(context, [note]);
    return Math.abs(now - native.dateNow()) >= 2;
  }
}

/** After a jump in skip mode, the test reads the date at which each cookie expires on the clock. */
export async function dateAfterJumps(jars: CookieJars, context: BrowserContext, cookies: Cookie[]): Promise<Cookie[]> {
  if (jars.time.mode !== 'skip' || !jars.time.driver.lead.hasJumped) return cookies;
  await jars.reviewNow(context);
  return cookies.map((cookie) => {
    const expires = jars.expiryOf(context, cookie);
    // A small difference is only the delay of a report. Keep the browser's date then, which the test may have given.
    const isOff = expires !== undefined && Math.abs(expires - cookie.expires * 1000) >= LIMITS.promptResponseMs;
    return isOff ? { ...cookie, expires: expires / 1000 } : cookie;
  });
}
