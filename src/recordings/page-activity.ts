import type { Page, Request, Response } from '@playwright/test';
import { frameOf, isFetchOrXhr } from '../page/requests';
import { listenQuietly, quietly } from '../playwright/channel';
import type { Session } from '../session';
import { LIMITS } from '../time/limits';
import { native, orGiveUp } from '../time/natives';
import type { Observer } from '../time/time';
import type { EntryLog, LogSource } from '../timeline/entry-log';
import type { Occurrence } from '../timeline/occurrence';
import { describeRequest } from '../timeline/describe';
import { Subscription } from './subscription';

export interface Activity {
  readonly what: string;
  /** A request or an animation is still in progress afterwards. */
  readonly isBusy: boolean;
}

const ignore = (): void => {};
const isLongLived = (request: Request): boolean => /^(eventsource|websocket|media)$/.test(request.resourceType());

/** The body of such a response may stay open for as long as the page likes. */
function isStream(response: Response): boolean {
  const { 'content-type': type = '', 'content-length': length } = response.headers();
  return type.includes('text/event-stream') || (!length && isFetchOrXhr(response.request()));
}

async function untilEnded(request: Request): Promise<void> {
  const response = await request.response().catch(ignore);
  if (response && !isStream(response)) await request.sizes().catch(ignore);
}

/** Fills a log with a page's DOM changes, its finite animations, and its requests other than streams. */
export class PageActivity implements LogSource {
  readonly observer: Observer;
  private readonly subscription: Subscription;
  private readonly open = new Set<Request>();
  private readonly animating = new Set<string>();
  private stopListening: (() => unknown) | undefined;

  constructor(
    session: Session,
    private readonly page: Page,
    private readonly log: EntryLog<Activity>,
  ) {
    this.subscription = new Subscription(session, {
      target: page,
      query: { kind: 'activity' },
      onReport: (report, when) => {
        if (report.type === 'error') log.fail(new Error(`The page cannot be watched: ${report.message}.`));
        if (report.type === 'document' && report.isTop) this.animating.clear();
        if (report.type !== 'activity') return;
        this.animating[report.isAnimating ? 'add' : 'delete'](when.document!);
        this.add(report.what, when);
      },
    });
    this.observer = this.subscription.observer;
  }

  async start(): Promise<void> {
    const { page } = this;
    const onEnd = (request: Request): void => this.end(request);
    this.stopListening = listenQuietly(page, {
      request: (request: Request) => this.begin(request),
      response: (response: Response) => {
        if (isStream(response)) this.end(response.request());
        if (response.request().isNavigationRequest())
          this.forget((request) => request !== response.request() && frameOf(request) === response.frame());
      },
      framedetached: () => this.forget((request) => !!frameOf(request)?.isDetached()),
      requestfinished: onEnd,
      requestfailed: onEnd,
    });
    await this.subscription.start();
    const found = quietly(page, () => this.findOpenRequests());
    await orGiveUp(found, LIMITS.stuckMs);
  }

  async collect(): Promise<string[]> {
    const [before, askedAt] = [[...this.animating], native.now()];
    const reasons = await this.subscription.collect();
    // A document that has gone cannot report the end of its animations.
    for (const document of before.filter((each) => !this.subscription.hasAnswered(each, askedAt)))
      if (this.animating.delete(document)) this.add('the end of an animation');
    return reasons;
  }

  async stop(): Promise<void> {
    await Promise.all([this.stopListening?.(), this.subscription.stop()]);
  }

  /** Finds the requests that were open before we listened. Playwright keeps a page's latest requests. */
  private async findOpenRequests(): Promise<void> {
    const all = await this.page.requests();
    const isOfPage = (request: Request): boolean =>
      request.isNavigationRequest() && frameOf(request) === this.page.mainFrame();
    const current = all.slice(Math.max(0, all.findLastIndex(isOfPage)));
    const unended = new Set(current.filter((request) => !frameOf(request)?.isDetached() && !request.failure()));
    for (const request of unended) void untilEnded(request).then(() => (unended.delete(request), this.end(request)));
    // For a request that has ended, `response()` and `sizes()` answer at once. These round trips queue behind both.
    for (let trips = 0; trips < 3; trips++) await this.page.requests();
    for (const request of unended) this.begin(request);
  }

  private add(what: string, when?: Occurrence): void {
    this.log.add({ what, isBusy: this.open.size > 0 || this.animating.size > 0 }, when);
  }

  private begin(request: Request): void {
    if (isLongLived(request) || this.open.has(request)) return;
    this.open.add(request);
    this.add(describeRequest(request));
  }

  private end(request: Request): void {
    if (this.open.delete(request)) this.add(`the end of ${describeRequest(request)}`);
  }

  /** Ends the requests of a document that has gone, since the browser does not always report their end. */
  private forget(test: (request: Request) => boolean): void {
    for (const request of this.open) if (test(request)) this.end(request);
  }
}
