import type { BrowserContext, Cookie, Request, Response } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import type { WorkBook } from '../driver/ledger';
import type { Participant } from '../driver/participant';
import { IDLE_RUNNING, type RunningParticipant } from '../driver/running/participant';
import { eventAt, type Outcome } from '../driver/status';
import { IDLE_STOPPED, type StoppedParticipant } from '../driver/stopped/participant';
import { listenToAddedCookies } from '../playwright/added-cookies';
import { quietly } from '../playwright/channel';
import { countCookieHeaders } from '../playwright/chromium-session';
import { LIMITS } from '../time/limits';
import { MAX_DELAY_MS, native } from '../time/natives';
import { type CookieKey, type CookieNote, keyOf } from './cookie-header';
import { expiryIn, lifetimeOf } from './set-cookie';

interface Tracked {
  /** On the clock, in epoch milliseconds. */
  readonly expires: number;
  /** As the browser has it, in real epoch seconds. It changes when the cookie is set again. */
  realExpires: number;
}

const RENEWAL_SECONDS = 600;
const MOST_NOTES = 1000;
/** In seconds. Playwright takes -1 for a session, and nothing lower. */
const LONG_AGO = 1;
const idOf = ({ name, domain, path }: CookieKey): string => JSON.stringify([name, domain, path]);

/** Ends the cookies of the contexts when the clock says, and not when the browser would. */
export class Cookies implements Participant {
  private readonly jars = new Map<BrowserContext, Map<string, Tracked>>();
  private readonly mocked = new WeakMap<Request, CookieNote[]>();
  /** While the clock runs by itself, a jar is looked at only before a skip. These may have changed since. */
  private readonly unreviewed = new Map<BrowserContext, CookieNote[]>();
  private headersSeen = countCookieHeaders();
  private firstExpiry = Infinity;
  private lastReview: Promise<void> = Promise.resolve();
  private renewal: NodeJS.Timeout | undefined;

  constructor(
    private readonly time: VirtualTime,
    private readonly book: WorkBook,
  ) {
    time.paceListeners.push(
      () => time.driver.running || [...this.jars.keys()].forEach((each) => void this.review(each)),
    );
    // While real time catches up, a cookie ages in the browser but not on the clock.
    time.paceListeners.push(() => time.driver.lead.isCatchingUp && time.driver.running && void this.reviewAll());
    time.dateListeners.push(() => this.nextDue <= time.now() && this.reviewAll());
  }

  private get nextDue(): number {
    const { fixedDate, epochOffset } = this.time;
    if (fixedDate === null) return Math.max(0, this.firstExpiry - epochOffset);
    return this.firstExpiry <= fixedDate ? 0 : Infinity;
  }

  /** Gives the function that stops it. */
  watch(context: BrowserContext): () => void {
    const onResponse = (response: Response): void => this.readHeaders(context, response);
    this.jars.set(context, new Map());
    const listen = (): unknown =>
      this.time.driver.running ||
      !this.jars.has(context) ||
      context.off('response', onResponse).on('response', onResponse);
    this.time.paceListeners.push(listen);
    listen();
    const isOwn = (owner: object): boolean => owner === context || owner === context.request;
    const stopListening = listenToAddedCookies(context, {
      translate: (target, expires) =>
        isOwn(target) && !this.isLeftAsGiven(expires) ? this.toRealDate(expires) : expires,
      onRead: async (target, cookies) => (isOwn(target) ? await this.datedOnClock(context, cookies) : cookies),
      onMocked: (request, header, date) => this.noteMocked(request, header, date),
      // Firefox tells a cookie's end only to the second, so it is taken from what set the cookie.
      afterAdding: async (target, cookies) => {
        const notes = cookies.map(({ name, domain, path, url, expires }) => ({
          // Playwright keeps the last slash of a URL's path.
          ...(url ? keyOf({ name, path: new URL('.', url).pathname }, url) : { name, domain: domain!, path: path! }),
          expires: this.time.epoch() + this.lifetime(expires),
        }));
        if (isOwn(target)) await this.review(context, notes);
      },
      afterRequest: async (requester, url, headers, date) => {
        const notes = headers.flatMap((header) => expiryIn(header, url, date, this.time.epoch()) ?? []);
        if (requester === context.request) await this.review(context, notes);
      },
    });
    void this.review(context);
    return () => {
      context.off('response', onResponse);
      stopListening();
      this.jars.delete(context);
      this.unreviewed.delete(context);
      this.plan();
    };
  }

  /** Learns of the cookies that have been set, and removes those that have expired. Time waits for it. */
  review(context: BrowserContext, notes: readonly CookieNote[] = []): Promise<void> {
    const earlier = this.unreviewed.get(context) ?? [];
    this.unreviewed.set(context, [...earlier, ...notes].slice(-MOST_NOTES));
    return this.time.driver.running ? Promise.resolve() : this.reviewNow(context);
  }

  private reviewNow(context: BrowserContext): Promise<void> {
    const notes = this.unreviewed.get(context) ?? [];
    this.unreviewed.delete(context);
    const now = this.time.epoch();
    // One at a time, so that none works on an old list.
    const review = this.lastReview.then(() => quietly(context, () => this.compare(context, notes, now)));
    return (this.lastReview = this.holding(review));
  }

  async reviewAll(): Promise<void> {
    this.headersSeen = countCookieHeaders();
    await Promise.all([...this.jars.keys()].map((context) => this.reviewNow(context)));
  }

  readonly stopped: StoppedParticipant = {
    status: () => {
      const { now } = this.time.driver;
      // After a skip, one of the clock's methods must not begin with an old list.
      if (this.unreviewed.size > 0) return { ...IDLE_STOPPED, next: eventAt(now, now) };
      return this.firstExpiry === Infinity ? IDLE_STOPPED : { ...IDLE_STOPPED, next: eventAt(this.nextDue, now) };
    },
    runUntil: () => this.run(),
  };

  readonly running: RunningParticipant = {
    status: () => ({
      ...IDLE_RUNNING,
      next: eventAt(this.nextDue, this.time.driver.now),
      needsPreparing: this.unreviewed.size > 0 || this.headersSeen !== countCookieHeaders(),
    }),
    run: () => this.run(),
    prepareJump: () => this.run(),
  };

  private async run(): Promise<Outcome> {
    await this.reviewAll();
    return { firings: 0 };
  }

  dispose(): void {
    native.clearTimeout(this.renewal);
  }

  /** After a jump in skip mode, the test reads the date at which each cookie ends on the clock. */
  private async datedOnClock(context: BrowserContext, cookies: Cookie[]): Promise<Cookie[]> {
    if (this.time.mode !== 'skip' || !this.time.driver.lead.hasSkipped) return cookies;
    await this.reviewNow(context);
    return cookies.map((cookie) => {
      const tracked = this.jars.get(context)?.get(idOf(cookie));
      // A date that differs only by the delay of a report is the browser's own, or the one that the test gave.
      const isOff = tracked && Math.abs(tracked.expires - cookie.expires * 1000) >= LIMITS.promptAnswerMs;
      return isOff ? { ...cookie, expires: tracked.expires / 1000 } : cookie;
    });
  }

  /** An ordinary test reads back the date that it gave. The cookie still ends on the clock, by its note. */
  private isLeftAsGiven(expires: number): boolean {
    return !!this.time.driver.running && (expires * 1000 > native.dateNow() || this.lifetime(expires) <= 0);
  }

  private toRealDate(expires: number): number {
    return Math.max(LONG_AGO, (native.dateNow() + this.lifetime(expires)) / 1000);
  }

  /** In milliseconds, for a date in epoch seconds. */
  private lifetime(expires: number): number {
    return Math.round(lifetimeOf(expires * 1000, this.time.epoch(), native.dateNow()));
  }

  /** A browser does not report the cookies of a mock. */
  private noteMocked(request: Request, header: string, date: string | undefined): string {
    const now = this.time.epoch();
    const expiry = expiryIn(header, request.url(), date, now);
    if (!expiry) return header;
    if (this.time.driver.running) for (const context of this.jars.keys()) void this.review(context, [expiry]);
    this.mocked.set(request, [...(this.mocked.get(request) ?? []), expiry]);
    return /;\s*max-age/i.test(header) || (this.time.driver.running && Math.abs(now - native.dateNow()) < 2)
      ? header
      : `${header}; Max-Age=${Math.ceil((expiry.expires - now) / 1000)}`;
  }

  private readHeaders(context: BrowserContext, response: Response): void {
    if (/^(script|stylesheet|font)$/.test(response.request().resourceType())) return;
    const now = this.time.epoch();
    const read = async (): Promise<void> => {
      const mocked = this.mocked.get(response.request());
      if (mocked) return await this.review(context, mocked);
      const headers = await response.headerValues('set-cookie');
      const expiries = headers.flatMap(
        (header) => expiryIn(header, response.url(), response.headers().date, now) ?? [],
      );
      const dropped = expiries.flatMap((expiry) => expiry.dropped ?? []);
      if (dropped.length > 0) await context.addCookies(dropped);
      // The document before may have set a cookie, and left without telling.
      if (expiries.length > 0 || response.request().isNavigationRequest()) await this.review(context, expiries);
    };
    void this.holding(quietly(context, read));
  }

  private async holding(promise: Promise<void>): Promise<void> {
    const work = this.book.begin({ what: "the page's cookies", longestMs: LIMITS.noticeMs });
    // The context may have closed.
    await promise.catch(() => {});
    this.book.end(work);
  }

  private async compare(context: BrowserContext, notes: readonly CookieNote[], now: number): Promise<void> {
    const before = this.jars.get(context);
    if (!before || this.time.ended) return;
    const jar = new Map<string, Tracked>();
    try {
      const changed: Cookie[] = [];
      for (const cookie of (await context.cookies()).filter(({ expires }) => expires > 0)) {
        const known = before.get(idOf(cookie));
        const note = notes.findLast((each) => idOf(each) === idOf(cookie));
        // Lifetimes are whole seconds, and a little of this one has passed in real time.
        const realLeftMs = cookie.expires * 1000 - native.dateNow();
        const isSame = !!known && Math.abs(known.realExpires - cookie.expires) < 1e-3;
        const estimate = isSame
          ? known.expires
          : now + (this.time.driver.running ? realLeftMs : Math.ceil(realLeftMs / 1000) * 1000);
        const isNoted = note && (!note.isHandedOver || Math.abs(note.expires - estimate) <= 1000);
        const expires = isNoted ? note.expires : estimate;
        const tracked = { expires, realExpires: cookie.expires };
        if (expires <= this.time.epoch()) tracked.realExpires = LONG_AGO;
        else {
          if (
            realLeftMs < 2 * LIMITS.cookieRenewalMs &&
            (!this.time.driver.running || expires - this.time.epoch() > realLeftMs + LIMITS.askAgainMs)
          )
            tracked.realExpires = Math.ceil(cookie.expires) + RENEWAL_SECONDS;
          jar.set(idOf(cookie), tracked);
        }
        if (tracked.realExpires !== cookie.expires) changed.push({ ...cookie, expires: tracked.realExpires });
      }
      if (changed.length > 0) await context.addCookies(changed);
    } finally {
      if (this.jars.has(context)) this.jars.set(context, jar);
      this.plan();
    }
  }

  private plan(): void {
    const all = [...this.jars.values()].flatMap((jar) => [...jar.values()]);
    this.firstExpiry = Math.min(...all.map(({ expires }) => expires));
    const untilRenewal =
      Math.min(...all.map(({ realExpires }) => realExpires * 1000)) - native.dateNow() - LIMITS.cookieRenewalMs;
    native.clearTimeout(this.renewal);
    if (untilRenewal < MAX_DELAY_MS && (untilRenewal > 0 || !this.time.driver.running))
      this.renewal = native.setTimeout(() => void this.reviewAll(), Math.max(1, untilRenewal)).unref();
  }
}
