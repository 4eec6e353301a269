import type { BrowserContext, Cookie } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import type { WorkRegistry } from '../driver/ledger';
import { quietly } from '../playwright/channel';
import { countCookieHeaders } from '../playwright/chromium-session';
import { LIMITS } from '../time/limits';
import { MAX_DELAY_MS, native } from '../time/natives';
import type { CookieKey, CookieNote } from './cookie-header';

/** All that differs for cookies between the stopped clock and the running clock. */
export interface CookieEngine {
  /** Starts to find out which cookies the context gets. */
  watch(context: BrowserContext): void;
  /** The clock has changed to this engine, has jumped, or has paused. */
  onClockChange(): void;
  /** The context's cookies may have changed. The engine compares them now, or before time next moves. */
  scheduleReview(context: BrowserContext): Promise<void>;
  /** Whether the browser gets an added cookie's date unchanged. Both arguments are in milliseconds. */
  keepsGivenDate(expires: number, lifetime: number): boolean;
  /** A mock sets this cookie at the date `now`. Returns whether the browser would misread its `Expires`. */
  noteMocked(note: CookieNote, now: number): boolean;
  /** The lifetime on the clock of a new cookie for which there is no note. */
  estimateLifetime(realLeftMs: number): number;
  /** Whether a cookie that the browser is about to drop must be given a longer real life. */
  needsRenewal(leftOnClockMs: number, realLeftMs: number): boolean;
  /** When to check for renewals, given the real time until the next is due, which may have passed. */
  renewalDelay(untilDueMs: number): number;
}

interface TrackedCookie {
  /** On the clock, in epoch milliseconds. */
  readonly expires: number;
  /** As the browser has it, in real epoch seconds. It changes when the cookie is set again. */
  readonly realExpires: number;
  /** There was no note for the cookie, so `expires` is derived from the real date. */
  readonly isEstimate: boolean;
}

const RENEWAL_SECONDS = 600;
const MOST_NOTES = 1000;
/** The date that deletes a cookie, in epoch seconds. Playwright takes -1 for a session cookie, and nothing lower. */
export const LONG_AGO = 1;
const idOf = ({ name, domain, path }: CookieKey): string => JSON.stringify([name, domain, path]);

/**
 * Whether a note is of the cookie that the browser has now. A handed-over note must agree with the cookie's date on the
 * clock, or with its real date if the former is only an estimate. Firefox rounds the real date to a second.
 */
function isCurrent(note: CookieNote, cookie: TrackedCookie): boolean {
  const agree = (one: number, other = Infinity): boolean => Math.abs(one - other) <= 1000;
  if (!note.isHandedOver || agree(cookie.expires, note.expires)) return true;
  return cookie.isEstimate && agree(cookie.realExpires * 1000, note.realExpires);
}

/** Knows when each cookie expires on the clock. Deletes it then, and keeps the browser from dropping it sooner. */
export class CookieJars {
  private readonly jars = new Map<BrowserContext, Map<string, TrackedCookie>>();
  /** The contexts whose cookies may have changed since their last review, with what is known of the changes. */
  private readonly unreviewed = new Map<BrowserContext, CookieNote[]>();
  /** How many `Set-Cookie` headers Chromium had reported at the last review of all contexts. */
  headersSeen = countCookieHeaders();
  private firstExpiry = Infinity;
  private lastReview: Promise<void> = Promise.resolve();
  private renewal: NodeJS.Timeout | undefined;

  constructor(
    readonly time: VirtualTime,
    private readonly ledger: WorkRegistry,
    private readonly engine: () => CookieEngine,
  ) {}

  get contexts(): BrowserContext[] {
    return [...this.jars.keys()];
  }

  get hasUnreviewed(): boolean {
    return this.unreviewed.size > 0;
  }

  /** The virtual time at which the next cookie expires. */
  get nextDue(): number {
    const { fixedDate, epochOffset } = this.time;
    if (fixedDate === null) return Math.max(0, this.firstExpiry - epochOffset);
    return this.firstExpiry <= fixedDate ? 0 : Infinity;
  }

  expiryOf(context: BrowserContext, cookie: CookieKey): number | undefined {
    return this.jars.get(context)?.get(idOf(cookie))?.expires;
  }

  add(context: BrowserContext): void {
    this.jars.set(context, new Map());
  }

  remove(context: BrowserContext): void {
    this.jars.delete(context);
    this.unreviewed.delete(context);
    this.plan();
  }

  /** The context's cookies may have changed. `notes` are the dates on the clock that are known for them. */
  review(context: BrowserContext, notes: readonly CookieNote[] = []): Promise<void> {
    const earlier = this.unreviewed.get(context) ?? [];
    this.unreviewed.set(context, [...earlier, ...notes].slice(-MOST_NOTES));
    return this.engine().scheduleReview(context);
  }

  /** Reads the browser's cookies, and deletes or renews them. Time is held meanwhile. */
  reviewNow(context: BrowserContext): Promise<void> {
    const notes = this.unreviewed.get(context) ?? [];
    this.unreviewed.delete(context);
    const now = this.time.epoch();
    // Reviews run one at a time, so that none works on an outdated list.
    const review = this.lastReview.then(() => quietly(context, () => this.compare(context, notes, now)));
    return (this.lastReview = this.holding(review));
  }

  async reviewAll(): Promise<void> {
    this.headersSeen = countCookieHeaders();
    await Promise.all(this.contexts.map((context) => this.reviewNow(context)));
  }

  dispose(): void {
    native.clearTimeout(this.renewal);
  }

  async holding(promise: Promise<void>): Promise<void> {
    const work = this.ledger.begin({ what: "the page's cookies", longestMs: LIMITS.uncertainResponseMs });
    // The context may have closed.
    await promise.catch(() => {});
    this.ledger.end(work);
  }

  private async compare(context: BrowserContext, notes: readonly CookieNote[], now: number): Promise<void> {
    const before = this.jars.get(context);
    if (!before || this.time.ended) return;
    const jar = new Map<string, TrackedCookie>();
    try {
      const changed: Cookie[] = [];
      for (const cookie of (await context.cookies()).filter(({ expires }) => expires > 0)) {
        const known = before.get(idOf(cookie));
        const note = notes.findLast((each) => idOf(each) === idOf(cookie));
        const realLeftMs = cookie.expires * 1000 - native.dateNow();
        const isSame = !!known && Math.abs(known.realExpires - cookie.expires) < 1e-3;
        const estimate = now + this.engine().estimateLifetime(realLeftMs);
        const unnoted = isSame ? known : { expires: estimate, realExpires: cookie.expires, isEstimate: true };
        const { expires, isEstimate } = note && isCurrent(note, unnoted) ? { ...note, isEstimate: false } : unnoted;
        const leftMs = expires - this.time.epoch();
        const renews = realLeftMs < 2 * LIMITS.cookieRenewalMs && this.engine().needsRenewal(leftMs, realLeftMs);
        const realExpires =
          leftMs <= 0 ? LONG_AGO : renews ? Math.ceil(cookie.expires) + RENEWAL_SECONDS : cookie.expires;
        if (leftMs > 0) jar.set(idOf(cookie), { expires, realExpires, isEstimate });
        if (realExpires !== cookie.expires) changed.push({ ...cookie, expires: realExpires });
      }
      if (changed.length > 0) await context.addCookies(changed);
    } finally {
      if (this.jars.has(context)) this.jars.set(context, jar);
      this.plan();
    }
  }

  /** Finds the next expiry on the clock, and schedules the next renewal. */
  private plan(): void {
    const all = [...this.jars.values()].flatMap((jar) => [...jar.values()]);
    this.firstExpiry = Math.min(...all.map(({ expires }) => expires));
    const firstRealExpiry = Math.min(...all.map(({ realExpires }) => realExpires * 1000));
    const delay = this.engine().renewalDelay(firstRealExpiry - native.dateNow() - LIMITS.cookieRenewalMs);
    native.clearTimeout(this.renewal);
    if (delay < MAX_DELAY_MS) this.renewal = native.setTimeout(() => void this.reviewAll(), delay).unref();
  }
}
