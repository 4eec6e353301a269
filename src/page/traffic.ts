import type { BrowserContext, Frame, Page, Request, Response, WebSocket } from '@playwright/test';
import { addressOfUrl, ageOf, type Entry, type Finding, type WorkBook } from '../driver/ledger';
import { noteContact } from '../node/outside/callers';
import { quietly } from '../playwright/channel';
import { runDirectly } from '../playwright/direct-script';
import { LIMITS } from '../time/limits';
import { native, setOwnTimeout } from '../time/natives';
import type { RequestLog } from '../timeline/request-log';
import { RESTORE_NAME } from './scripts';

interface Tracked {
  readonly work: Entry;
  readonly frame: Frame | undefined;
  /** The URL that the page asked for, before any redirect. */
  readonly url: string;
  response?: Response;
  /** The real time at which the response came. */
  answeredAt?: number;
}

/** These may stay open indefinitely. After their response they hold time only while a script waits for the whole body. */
const OPEN_ENDED = new Set(['fetch', 'xhr', 'eventsource', 'media', 'ping', 'other']);

export function frameOf(request: Request): Frame | undefined {
  try {
    return request.frame();
  } catch {
    // A service worker's request, and the first request of a popup, have no frame.
    return undefined;
  }
}

const isFetchOrXhr = (request: Request): boolean => /^(fetch|xhr)$/.test(request.resourceType());

function firstUrl(request: Request): string {
  const earlier = request.redirectedFrom();
  return earlier ? firstUrl(earlier) : request.url();
}

/** Tracks the requests and sockets of the contexts on the clock. */
export class Traffic {
  /** How many navigations and popups Playwright has reported. */
  readonly reported = { navigation: 0, popup: 0 };
  /** The URLs of the WebSockets that the documents have reported. */
  reportedSockets: readonly string[] = [];
  private readonly requests = new Map<Request, Tracked>();
  private readonly sockets = new Map<WebSocket, Page>();
  /** The frames whose document had a `Refresh` header. */
  readonly refreshing = new WeakSet<Frame>();
  private readonly idleWaits = new Set<object>();

  constructor(
    private readonly ledger: WorkBook,
    private readonly events: {
      /** How many responses from a URL, or bodies of responses, the pages' scripts are waiting for. */
      countAwaited(url: string): number;
      /** Whether the clock runs by itself. */
      isRunning(): boolean;
      onAnswer(request: Request): void;
      /** `isFetchOrXhr`: it is a `fetch` or an XHR. */
      onChange(isFetchOrXhr?: boolean): void;
      now(): number;
      /** Keeps the requests for the picture of a failed test. */
      readonly requestLog: RequestLog;
    },
  ) {}

  get isOpen(): boolean {
    return this.requests.size > 0 || this.sockets.size > 0 || this.reportedSockets.length > 0;
  }

  get hasNavigation(): boolean {
    return this.some((request, { response }) => request.isNavigationRequest() && !response);
  }

  /** Whether an XHR that no document has reported is waiting for a mock or a server on the clock. */
  get hasUnreportedWaitingXhr(): boolean {
    return this.some(
      (request, { work, url }) =>
        request.resourceType() === 'xhr' &&
        !work.isIdle &&
        work.work.state === 'waiting for the clock' &&
        this.events.countAwaited(url) === 0,
    );
  }

  /** While a frame waits for its next document, the browser answers no call to it. */
  isNavigating(frame: Frame): boolean {
    const frames = [frame, frame.page().mainFrame()];
    return this.some((request, tracked) => {
      return request.isNavigationRequest() && !tracked.response && frames.includes(tracked.frame!);
    });
  }

  socketUrls(): string[] {
    return [...[...this.sockets.keys()].map((socket) => socket.url()), ...this.reportedSockets];
  }

  /** The URLs of the WebSockets, and of the responses whose bodies are still open. */
  openUrls(): string[] {
    return [
      ...this.socketUrls(),
      ...[...this.requests].flatMap(([request, { response }]) => (response ? request.url() : [])),
    ];
  }

  get unanswered(): number {
    return [...this.requests.values()].filter(({ response }) => !response).length;
  }

  countOpen(url: string): number {
    return [...this.requests.values()].filter((tracked) => tracked.url === url).length;
  }

  /** Makes requests hold time until they end, even if no script reads them. Returns a function that stops this. */
  awaitIdle(): () => void {
    const wait = {};
    this.idleWaits.add(wait);
    return () => void this.idleWaits.delete(wait);
  }

  /** Returns a function that stops the watching. */
  watch(source: BrowserContext | Page): () => void {
    const context = source as BrowserContext;
    const onRequest = (request: Request): void => this.begin(request);
    const onResponse = (response: Response): void => this.answer(response);
    const onEnd = (request: Request): void => {
      this.events.requestLog.end(request, this.events.now());
      if (request.resourceType() === 'script') this.awaitScriptStart();
      if (request.method() !== 'GET' && !this.events.isRunning()) this.awaitLongPolls(request);
      this.ledger.end(this.requests.get(request)?.work);
      this.requests.delete(request);
      if (request.isNavigationRequest() && request.failure()) this.restoreName(frameOf(request));
      this.events.onChange(isFetchOrXhr(request));
    };
    // Each listener costs a Playwright call with its own stack trace, unless all are added inside one call.
    const turn = (how: 'on' | 'off'): void =>
      void quietly(source, async () => {
        context[how]('request', onRequest)[how]('response', onResponse);
        context[how]('requestfinished', onEnd)[how]('requestfailed', onEnd);
      });
    turn('on');
    return () => turn('off');
  }

  addSocket(socket: WebSocket, page: Page): void {
    this.sockets.set(socket, page);
    noteContact(socket.url());
    socket.once('close', () => this.sockets.delete(socket));
  }

  /** The end of the request for a shared worker's script is reported only to that worker. */
  forgetScript(url: string): void {
    this.drop((request) => request.url() === url && !isFetchOrXhr(request));
  }

  /** The browser does not always report the end of what a document leaves unfinished. */
  forgetFrame(gone: Frame, keep?: Request): void {
    const isWholePage = gone === gone.page().mainFrame();
    if (isWholePage) for (const [socket, page] of this.sockets) if (page === gone.page()) this.sockets.delete(socket);
    this.drop(
      (request, { frame }) => request !== keep && (isWholePage ? frame?.page() === gone.page() : frame === gone),
    );
  }

  private some(test: (request: Request, tracked: Tracked) => boolean): boolean {
    for (const [request, tracked] of this.requests) if (test(request, tracked)) return true;
    return false;
  }

  /**
   * The browser never finishes a `no-store` response that no script reads. So the scripts that wait for a URL are
   * matched with its unanswered requests first, and then with its newest responses. Older responses do not hold time.
   */
  private isBodyAwaited({ url, work }: Tracked): boolean {
    const waits = this.events.countAwaited(url);
    if (waits === 0) return false;
    const comesFirst = (other: Tracked): boolean =>
      other.url === url && (!other.response || other.work.serial > work.serial);
    return [...this.requests.values()].filter(comesFirst).length < waits;
  }

  private begin(request: Request): void {
    this.events.requestLog.begin(request, this.events.now());
    const frame = frameOf(request);
    const isOpenEnded = OPEN_ENDED.has(request.resourceType());
    const isOfWholePage = request.isNavigationRequest() && !frame?.parentFrame();
    const tracked: Tracked = {
      frame,
      url: firstUrl(request),
      work: this.ledger.begin({
        what: `the page's request for ${request.url().split('?', 1)[0]!.slice(0, 200)}`,
        peer: request.url().startsWith('http') ? request.url() : undefined,
        request: {
          address: addressOfUrl(request.url()),
          inPage: {
            identity: request,
            url: request.url(),
            get answeredAt() {
              return tracked.answeredAt;
            },
            get blocks() {
              if (isOfWholePage && !tracked.response) return 'the page';
              return isOpenEnded ? 'script' : 'loading';
            },
          },
        },
        check: () => {
          if (!isOpenEnded || !tracked.response) return 'busy';
          const isEventStream = tracked.response.headers()['content-type']?.includes('text/event-stream');
          return isEventStream || !(this.idleWaits.size > 0 || this.isBodyAwaited(tracked)) ? 'idle' : 'busy';
        },
      }),
    };
    this.requests.set(request, tracked);
    if (request.isNavigationRequest()) this.reported.navigation++;
    this.events.onChange(isFetchOrXhr(request));
  }

  /** The answer to what was sent may come on an older request to the same server, whose hold has given way. */
  private awaitLongPolls(sent: Request): void {
    const own = this.requests.get(sent)?.work;
    const isPoll = ({ work, response }: Tracked): boolean =>
      !!own &&
      !response &&
      work.serial < own.serial &&
      work.facts.request!.address?.port === own.facts.request!.address?.port;
    const polls = [...this.requests].filter(([, tracked]) => isPoll(tracked));
    if (polls.length === 0) return;
    // Each poll is work of its own, so this leaves nothing unknown when it ends.
    const check = (entry: Entry, parked: ReadonlySet<Entry>): Finding => {
      const hasEnded = polls.some(
        ([poll, { work, response }]) => !!response || parked.has(work) || !this.requests.has(poll),
      );
      return hasEnded || ageOf(entry) > LIMITS.noticeMs ? 'over' : 'busy';
    };
    this.ledger.begin({ what: 'an answer by a long poll', check });
  }

  /**
   * A document that leaves stores the time in `window.name`, and never learns if the navigation fails, as a download
   * does.
   */
  private restoreName(frame: Frame | undefined): void {
    if (!frame || frame.isDetached() || this.isNavigating(frame)) return;
    (runDirectly(frame, RESTORE_NAME) ?? quietly(frame, () => frame.evaluate(RESTORE_NAME))).catch(() => {});
  }

  private awaitScriptStart(): void {
    const work = this.ledger.begin({ what: 'a script that is starting' });
    const end = (): void => {
      this.events.onChange();
      this.ledger.end(work);
    };
    setOwnTimeout(end, LIMITS.scriptStartMs).unref();
  }

  private answer(response: Response): void {
    const request = response.request();
    const tracked = this.requests.get(request);
    if (!tracked) return;
    this.events.requestLog.end(request, this.events.now(), response.status());
    const isRedirect = response.status() >= 300 && response.status() < 400 && 'location' in response.headers();
    if (!isRedirect) [tracked.response, tracked.answeredAt] = [response, native.now()];
    this.events.onAnswer(request);
    if (request.isNavigationRequest() && tracked.frame)
      this.refreshing['refresh' in response.headers() ? 'add' : 'delete'](tracked.frame);
    if (request.isNavigationRequest() && tracked.frame && response.status() === 200) {
      this.forgetFrame(tracked.frame, request);
    }
    this.events.onChange(isFetchOrXhr(request));
  }

  private drop(test: (request: Request, tracked: Tracked) => boolean): void {
    for (const [request, tracked] of this.requests) {
      if (!test(request, tracked)) continue;
      this.requests.delete(request);
      this.events.requestLog.end(request, this.events.now());
      this.ledger.end(tracked.work);
    }
    this.events.onChange();
  }
}
