import type { BrowserContext, Request, Response } from '@playwright/test';
import { eventAt, type Outcome } from '../../driver/status';
import { IDLE_STOPPED, type StoppedParticipant, type StoppedStatus } from '../../driver/stopped/participant';
import { quietly } from '../../playwright/channel';
import type { CookieNote } from '../cookie-header';
import type { CookieEngine, CookieJars } from '../cookie-jars';
import { expiryIn } from '../set-cookie';

/** Cookies on a stopped clock. Each response's headers are read and each change is reviewed at once, to be exact. */
export class StoppedCookies implements CookieEngine, StoppedParticipant {
  readonly scheduleReview = (context: BrowserContext): Promise<void> => this.jars.reviewNow(context);
  readonly keepsGivenDate = (): boolean => false;
  readonly noteMocked = (): boolean => true;
  /** Lifetimes are whole seconds, and a little of this one has passed in real time. */
  readonly estimateLifetime = (realLeftMs: number): number => Math.ceil(realLeftMs / 1000) * 1000;
  readonly needsRenewal = (): boolean => true;
  readonly renewalDelay = (untilDueMs: number): number => Math.max(1, untilDueMs);
  readonly runUntil = (): Promise<Outcome> => this.jars.reviewAll().then(() => ({ firings: 0 }));
  /** The cookies that mocks have set, which a browser does not report in the response. */
  readonly mocked = new WeakMap<Request, CookieNote[]>();
  private readonly listeners = new WeakMap<BrowserContext, (response: Response) => void>();

  constructor(private readonly jars: CookieJars) {}

  status(): StoppedStatus {
    const { now } = this.jars.time.driver;
    // Changes that the running clock left unreviewed are due at once, so that a clock method starts with a fresh list.
    const next = eventAt(this.jars.hasUnreviewed ? now : this.jars.nextDue, now);
    return next ? { ...IDLE_STOPPED, next } : IDLE_STOPPED;
  }

  watch(context: BrowserContext): void {
    const onResponse = (response: Response): void => this.readHeaders(context, response);
    if (!this.listeners.has(context)) this.listeners.set(context.on('response', onResponse), onResponse);
    void this.jars.review(context);
  }

  unwatch(context: BrowserContext): void {
    const onResponse = this.listeners.get(context);
    if (onResponse) this.listeners.delete(context.off('response', onResponse));
  }

  onClockChange(): void {
    for (const context of this.jars.contexts) this.watch(context);
  }

  private readHeaders(context: BrowserContext, response: Response): void {
    if (/^(script|stylesheet|font)$/.test(response.request().resourceType())) return;
    const now = this.jars.time.epoch();
    const read = async (): Promise<void> => {
      const mocked = this.mocked.get(response.request());
      if (mocked) return await this.jars.review(context, mocked);
      const headers = await response.headerValues('set-cookie');
      const expiries = headers.flatMap(
        (header) => expiryIn(header, response.url(), response.headers().date, now) ?? [],
      );
      const dropped = expiries.flatMap((expiry) => expiry.dropped ?? []);
      if (dropped.length > 0) await context.addCookies(dropped);
      // The previous document may have set a cookie and left before it could report that.
      if (expiries.length > 0 || response.request().isNavigationRequest()) await this.jars.review(context, expiries);
    };
    void this.jars.holding(quietly(context, read));
  }
}
