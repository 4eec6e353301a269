import type { BrowserContext, Request } from '@playwright/test';
import { listenToAddedCookies } from '../playwright/added-cookies';
import { native } from '../time/natives';
import { keyOf } from './cookie-header';
import { type CookieEngine, CookieJars, LONG_AGO } from './cookie-jars';
import type { DocumentsParts } from './documents';
import { dateAfterJumps, RunningCookies } from './running/running-cookies';
import { expiryIn, lifetimeOf } from './set-cookie';
import { StoppedCookies } from './stopped/stopped-cookies';

/** The cookies as a participant: they expire on the clock. This class observes how the test sets and reads them. */
export class Cookies {
  private readonly stopped: StoppedCookies;
  private readonly engine: () => CookieEngine;
  readonly jars: CookieJars;

  constructor(private readonly pages: Pick<DocumentsParts, 'time' | 'ledger'>) {
    const { time, ledger } = pages;
    const jars = (this.jars = new CookieJars(time, ledger, () => this.engine()));
    this.stopped = new StoppedCookies(jars);
    const engines = { stopped: this.stopped, running: new RunningCookies(jars) };
    this.engine = time.driver.byEngine<CookieEngine>(engines);
    time.driver.join(engines);
    time.offsetListeners.push(() => this.engine().onClockChange());
    time.dateListeners.push(() => jars.nextDue <= time.now() && jars.reviewAll());
  }

  watch(context: BrowserContext): () => void {
    const isOwn = (owner: object): boolean => owner === context || owner === context.request;
    const stopListening = listenToAddedCookies(context, {
      translate: (target, expires) => (isOwn(target) ? this.dateForBrowser(expires) : expires),
      onRead: async (target, cookies) => (isOwn(target) ? await dateAfterJumps(this.jars, context, cookies) : cookies),
      onMocked: (request, header, date) => this.noteMocked(request, header, date),
      // Firefox reports a cookie's expiry only to the second, so the date is taken from the call that set it.
      afterAdding: async (target, cookies) => {
        const notes = cookies.map(({ name, domain, path, url, expires }) => ({
          // Playwright keeps the last slash of a URL's path.
          ...(url ? keyOf({ name, path: new URL('.', url).pathname }, url) : { name, domain: domain!, path: path! }),
          expires: this.pages.time.epoch() + this.lifetime(expires),
        }));
        if (isOwn(target)) await this.jars.review(context, notes);
      },
      afterRequest: async (requester, url, headers, date) => {
        const notes = headers.flatMap((header) => expiryIn(header, url, date, this.pages.time.epoch()) ?? []);
        if (requester === context.request) await this.jars.review(context, notes);
      },
    });
    this.jars.add(context);
    this.engine().watch(context);
    return () => {
      stopListening();
      this.stopped.unwatch(context);
      this.jars.remove(context);
    };
  }

  /** Both dates are in epoch seconds. */
  private dateForBrowser(expires: number): number {
    const lifetime = this.lifetime(expires);
    if (this.engine().keepsGivenDate(expires * 1000, lifetime)) return expires;
    return Math.max(LONG_AGO, (native.dateNow() + lifetime) / 1000);
  }

  /** The milliseconds until a date in epoch seconds. */
  private lifetime(expires: number): number {
    return Math.round(lifetimeOf(expires * 1000, this.pages.time.epoch(), native.dateNow()));
  }

  /** Returns the `Set-Cookie` header that the browser is to get from the mock. */
  private noteMocked(request: Request, header: string, date: string | undefined): string {
    const now = this.pages.time.epoch();
    const expiry = expiryIn(header, request.url(), date, now);
    if (!expiry) return header;
    const { mocked } = this.stopped;
    mocked.set(request, [...(mocked.get(request) ?? []), expiry]);
    const needsMaxAge = this.engine().noteMocked(expiry, now) && !/;\s*max-age/i.test(header);
    return needsMaxAge ? `${header}; Max-Age=${Math.ceil((expiry.expires - now) / 1000)}` : header;
  }
}
