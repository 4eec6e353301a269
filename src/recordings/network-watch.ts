import type { Request, Response } from '@playwright/test';
import { realTimingOf } from '../page/request-timing';
import { firstRequestOf, isRedirect } from '../page/requests';
import { listenQuietly } from '../playwright/channel';
import { startTimeOf } from '../playwright/destinations';
import type { Session } from '../session';
import { LIMITS } from '../time/limits';
import { native, orGiveUp } from '../time/natives';
import { isThenable } from '../time/thenable';
import { brief } from '../timeline/describe';
import type { EntryLog, LogEntry, LogSource } from '../timeline/entry-log';
import { type Occurrence, occurrenceNow } from '../timeline/occurrence';
import { occurrenceOf } from './page-dates';
import { RequestDates, type ScriptRequest } from './request-dates';
import { Subscription } from './subscription';
import type { Target } from './targets';

const MOST_UNMATCHED = 5;

/** A request or response that Playwright has reported, with its best date so far. */
interface Dated<T> {
  when: Occurrence;
  /** A document or the browser has dated it. Until then, `when` is only when it reached Node. */
  hasOwnDate?: boolean;
  entry?: LogEntry<T> | undefined;
}

export interface NetworkFilter<T> {
  matches(subject: T): unknown;
  /** Whether a request for this URL could match. Always true for a predicate, which needs Playwright's object. */
  mayMatch(url: string): boolean;
}

/** Fills a log with the requests, or the responses, of a page or context. */
export class NetworkWatch<T extends Request | Response> implements LogSource {
  /** The latest requests or responses that did not match, for a failure's message. */
  readonly unmatched: T[] = [];
  private readonly subscription: Subscription;
  private readonly dates = new RequestDates();
  private readonly calls = new WeakMap<Request, ScriptRequest>();
  private readonly requests = new WeakMap<Request, Dated<T>>();
  private readonly undecided = new Set<Promise<void>>();

  constructor(
    private readonly session: Session,
    private readonly target: Target,
    private readonly records: 'request' | 'response',
    private readonly filter: NetworkFilter<T>,
    private readonly log: EntryLog<T>,
  ) {
    this.subscription = new Subscription(session, {
      target,
      query: { kind: 'network' },
      onReport: (report, when) => this.dates.takeReport(report, when),
    });
  }

  async start(): Promise<void> {
    const stop = listenQuietly(this.target, {
      request: (request: Request) => this.onRequest(request),
      response: (response: Response) => this.onResponse(response),
    });
    this.session.recordings.add({ stop });
    await this.subscription.start();
  }

  async collect(): Promise<string[]> {
    const askedAt = native.now();
    const reasons = await this.subscription.collect();
    await this.untilReported();
    const decided = (): Promise<unknown> => orGiveUp(Promise.all(this.undecided), LIMITS.stuckMs);
    if (this.undecided.size > 0) await this.session.hold("a recording's match function", decided);
    if (this.undecided.size > 0) reasons.push(`the predicate of "${this.log.name}" has not returned`);
    const missed = this.dates.unreported().find(
      // The browser cancels what a document has not sent by the time it goes away, except for `keepalive` requests.
      ({ isOverdue, keepalive, made, url }) =>
        isOverdue && (keepalive || this.subscription.hasAnswered(made.document!, askedAt)) && this.filter.mayMatch(url),
    );
    if (missed) reasons.push(`Playwright has not reported the page's request for ${brief(missed.url)}`);
    return reasons;
  }

  /** Waits for the requests that scripts have made, and that Playwright has yet to report. */
  private async untilReported(): Promise<void> {
    const { session, subscription } = this;
    const { time } = subscription;
    const unreported = this.dates.unreported().filter(({ isOverdue }) => !isOverdue);
    if (unreported.length === 0) return;
    const reported = Promise.all(unreported.map((call) => call.reported));
    // With `latency`, the page itself delays a request until the clock has moved.
    const delay = time === session.virtual ? session.virtual.settings.latency?.ranges.request[1] : undefined;
    const lastMadeAt = Math.max(...unreported.map(({ made }) => made.at));
    if (delay) await time.wait({ deadline: lastMadeAt + delay, until: reported });
    // A route delays the report until the browser has paused the request, and the gate until real time has caught up.
    await session.hold("Playwright's report of a request", async () => {
      const isCatchingUp = (): boolean => !!session.virtual?.driver.lead.isCatchingUp;
      for (let isLastTry = false; !isLastTry;) {
        isLastTry = !isCatchingUp();
        if (await orGiveUp(reported, LIMITS.uncertainResponseMs)) return;
        isLastTry &&= !isCatchingUp();
      }
      this.dates.markOverdue(unreported);
    });
  }

  /** Until the page or the browser dates an event, we know only that it happened shortly before Node observed it. */
  private observedNow(): Occurrence {
    const observed = occurrenceNow(this.subscription.time);
    return { ...observed, realFrom: observed.realTo - LIMITS.promptResponseMs, context: this.subscription.context };
  }

  private redate(dated: Dated<T>, when: Occurrence): void {
    [dated.when, dated.hasOwnDate] = [when, true];
    if (dated.entry) this.log.redate(dated.entry, when);
  }

  /** Uses the browser's timing for an event that no document has dated. */
  private dateByBrowser(dated: Dated<T> | undefined, epoch: number | undefined): void {
    if (dated && !dated.hasOwnDate && epoch)
      this.redate(dated, occurrenceOf(dated.when, this.subscription.context, { real: epoch }));
  }

  /** Calls `listener`, now or later, when the script that began this request (or its chain of redirects) gets the response. */
  private onResponseInPage(request: Request, listener: (when: Occurrence) => void): void {
    const call = this.calls.get(firstRequestOf(request));
    if (call?.answered) listener(call.answered);
    else call?.responseListeners.push(listener);
  }

  /** Dates a redirect before the final response. Scripts do not see redirects, and Playwright may report them late. */
  private keepBeforeResponse(request: Request, dated: Dated<T>): void {
    this.onResponseInPage(request, (when) => {
      if (dated.when.at > when.at || dated.when.sequence > when.sequence)
        this.redate(dated, { ...when, sequence: when.sequence - 0.5 });
    });
  }

  private onRequest(request: Request): void {
    const observed = this.observedNow();
    const dated: Dated<T> = { when: observed };
    this.dates.takeRequest(request, observed, (call) => {
      this.calls.set(request, call);
      this.redate(dated, call.made);
    });
    if (this.records !== 'request') return;
    this.requests.set(request, dated);
    this.dateByBrowser(dated, startTimeOf(request));
    if (request.redirectedFrom()) this.keepBeforeResponse(request, dated);
    this.addIfMatching(request as T, dated);
  }

  private onResponse(response: Response): void {
    const request = response.request();
    const { startTime, responseStart } = realTimingOf(request);
    if (this.records === 'request') return this.dateByBrowser(this.requests.get(request), startTime);
    const dated: Dated<T> = { when: this.observedNow() };
    if (responseStart >= 0) this.dateByBrowser(dated, startTime + responseStart);
    if (isRedirect(response)) this.keepBeforeResponse(request, dated);
    else this.onResponseInPage(request, (when) => this.redate(dated, when));
    this.addIfMatching(response as T, dated);
  }

  private addIfMatching(subject: T, dated: Dated<T>): void {
    const onResult = (isMatch: unknown): void => {
      if (isMatch) dated.entry = this.log.add(subject, dated.when);
      else if (this.unmatched.push(subject) > MOST_UNMATCHED) this.unmatched.shift();
    };
    const onError = (error: unknown): void => this.log.fail(error instanceof Error ? error : new Error(String(error)));
    try {
      const result = this.filter.matches(subject);
      if (!isThenable(result)) return onResult(result);
      const decided = Promise.resolve(result).then(onResult, onError);
      this.undecided.add(decided);
      void decided.then(() => this.undecided.delete(decided));
    } catch (error) {
      onError(error);
    }
  }
}
