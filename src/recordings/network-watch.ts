import type { BrowserContext, Request, Response } from '@playwright/test';
import { realTimingOf } from '../page/request-timing';
import { startTimeOf } from '../playwright/request-start';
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
import { contextOfTarget, listenQuietly, type Target } from './targets';

const MOST_UNMATCHED = 5;

/** A request or response that Playwright has reported, with its best date so far. */
interface Sighted<T> {
  when: Occurrence;
  /** A document or the browser has dated it. Until then, `when` is only when it reached Node. */
  isDated?: boolean;
  entry?: LogEntry<T> | undefined;
}

const firstOf = (request: Request): Request => {
  const earlier = request.redirectedFrom();
  return earlier ? firstOf(earlier) : request;
};

const isRedirect = (response: Response): boolean =>
  response.status() >= 300 && response.status() < 400 && 'location' in response.headers();

/** Chooses the requests, or the responses, that are recorded. */
export interface NetworkFilter<T> {
  matches(subject: T): unknown;
  /** Whether a request for this URL could match. Always true for a predicate, which needs Playwright's object. */
  mayMatch(url: string): boolean;
}

/** Fills a log with the requests, or the responses, of a page or context. */
export class NetworkWatch<T extends Request | Response> implements LogSource {
  /** The latest that did not match. */
  readonly unmatched: T[] = [];
  private readonly subscription: Subscription;
  private readonly context: BrowserContext;
  private readonly dates = new RequestDates();
  private readonly calls = new WeakMap<Request, ScriptRequest>();
  private readonly requests = new WeakMap<Request, Sighted<T>>();
  private readonly undecided = new Set<Promise<void>>();

  constructor(
    private readonly session: Session,
    private readonly target: Target,
    private readonly records: 'request' | 'response',
    private readonly filter: NetworkFilter<T>,
    private readonly log: EntryLog<T>,
  ) {
    this.context = contextOfTarget(target);
    this.subscription = new Subscription(session, {
      target,
      query: { kind: 'network' },
      isOfMainFrame: false,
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
    const doubts = await this.subscription.collect();
    await this.untilReported();
    const decided = (): Promise<unknown> => orGiveUp(Promise.all(this.undecided), LIMITS.stuckMs);
    if (this.undecided.size > 0) await this.session.hold("a recording's match function", decided);
    if (this.undecided.size > 0) doubts.push(`the predicate of "${this.log.name}" has not returned`);
    const missed = this.dates.unreported().find(
      // The browser cancels what a document has not sent by the time it goes away, except for `keepalive` requests.
      ({ isOverdue, keepalive, made, url }) =>
        isOverdue && (keepalive || this.subscription.hasAnswered(made.document!, askedAt)) && this.filter.mayMatch(url),
    );
    if (missed) doubts.push(`Playwright has not reported the page's request for ${brief(missed.url)}`);
    return doubts;
  }

  /** Waits for the requests that scripts have made, and that Playwright has yet to report. */
  private async untilReported(): Promise<void> {
    const { session, subscription } = this;
    const { time } = subscription;
    const owed = this.dates.unreported().filter(({ isOverdue }) => !isOverdue);
    if (owed.length === 0) return;
    const reported = Promise.all(owed.map((call) => call.reported));
    // With `latency`, the page itself delays a request until the clock has moved.
    const delay = time === session.virtual ? session.virtual.settings.latency?.ranges.request[1] : undefined;
    if (delay) await time.wait({ deadline: Math.max(...owed.map(({ made }) => made.at)) + delay, until: reported });
    // A route delays the report until the browser has paused the request, and skip mode until real time has caught up.
    await session.hold("Playwright's report of a request", async () => {
      const isCatchingUp = (): boolean => !!session.virtual?.driver.lead.isCatchingUp;
      for (let isLastTry = false; !isLastTry;) {
        isLastTry = !isCatchingUp();
        if (await orGiveUp(reported, LIMITS.noticeMs)) return;
        isLastTry &&= !isCatchingUp();
      }
      this.dates.markOverdue(owed);
    });
  }

  /** Until the page or the browser dates it, all that is known is that it came a little before Node heard of it. */
  private heardNow(): Occurrence {
    const heard = occurrenceNow(this.subscription.time);
    return { ...heard, realFrom: heard.realTo - LIMITS.promptAnswerMs, context: this.context };
  }

  private redate(sighted: Sighted<T>, when: Occurrence): void {
    [sighted.when, sighted.isDated] = [when, true];
    if (sighted.entry) this.log.redate(sighted.entry, when);
  }

  /** The browser's own date serves where no document has given one. */
  private dateByBrowser(sighted: Sighted<T> | undefined, epoch: number | undefined): void {
    if (sighted && !sighted.isDated && epoch)
      this.redate(sighted, occurrenceOf(sighted.when, this.context, { real: epoch }));
  }

  /** Calls `listener`, now or later, when the script that began this request or its redirects gets the response. */
  private onAnswer(request: Request, listener: (when: Occurrence) => void): void {
    const call = this.calls.get(firstOf(request));
    if (call?.answered) listener(call.answered);
    else call?.answerListeners.push(listener);
  }

  /** A script does not see a redirect, and Playwright may report one only after the script has got the last response. */
  private keepBeforeAnswer(request: Request, sighted: Sighted<T>): void {
    this.onAnswer(request, (when) => {
      if (sighted.when.at > when.at || sighted.when.sequence > when.sequence)
        this.redate(sighted, { ...when, sequence: when.sequence - 0.5 });
    });
  }

  private onRequest(request: Request): void {
    const heard = this.heardNow();
    const sighted: Sighted<T> = { when: heard };
    this.dates.takeRequest(request, heard, (call) => {
      this.calls.set(request, call);
      this.redate(sighted, call.made);
    });
    if (this.records !== 'request') return;
    this.requests.set(request, sighted);
    this.dateByBrowser(sighted, startTimeOf(request));
    if (request.redirectedFrom()) this.keepBeforeAnswer(request, sighted);
    this.addIfMatching(request as T, sighted);
  }

  private onResponse(response: Response): void {
    const request = response.request();
    const { startTime, responseStart } = realTimingOf(request);
    if (this.records === 'request') return this.dateByBrowser(this.requests.get(request), startTime);
    const sighted: Sighted<T> = { when: this.heardNow() };
    if (responseStart >= 0) this.dateByBrowser(sighted, startTime + responseStart);
    if (isRedirect(response)) this.keepBeforeAnswer(request, sighted);
    else this.onAnswer(request, (when) => this.redate(sighted, when));
    this.addIfMatching(response as T, sighted);
  }

  private addIfMatching(subject: T, sighted: Sighted<T>): void {
    const onResult = (isMatch: unknown): void => {
      if (isMatch) sighted.entry = this.log.add(subject, sighted.when);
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
