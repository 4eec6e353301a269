import type { BrowserContext, Frame, Page, Request, Response, WebSocket } from '@playwright/test';
import type { VirtualTime } from '../clock/virtual-time';
import { addressOfUrl, type Entry, type Finding, type WorkRegistry } from '../driver/ledger';
import { noteContact, notePageRequest } from '../node/external/callers';
import { listenQuietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { native, setInternalTimeout } from '../time/natives';
import type { RequestLog } from '../timeline/request-log';
import { firstRequestOf, frameOf, isFetchOrXhr, isRedirect } from './requests';
import { RESTORE_NAME, sendScript } from './scripts';

interface TrackedRequest {
  readonly work: Entry;
  readonly frame: Frame | undefined;
  /** The URL that the page asked for, before any redirect. */
  readonly url: string;
  response?: Response;
  /** What the ledger knows of the request. It is updated when the response arrives. */
  readonly inPage: { identity: Request; url: string; blocks: 'the page' | 'loading' | 'script'; answeredAt?: number };
}

const isNavigation = ({ inPage }: TrackedRequest): boolean => inPage.identity.isNavigationRequest();

/** These may stay open indefinitely. After their response they hold time only while a script waits for the whole body. */
const OPEN_ENDED = new Set(['fetch', 'xhr', 'eventsource', 'media', 'ping', 'other']);

/** The parts of `Pages` that `Traffic` uses. */
interface TrafficParts {
  readonly time: VirtualTime;
  readonly ledger: WorkRegistry;
  /** Keeps the requests for the picture of a failed test. */
  readonly requestLog: RequestLog;
  readonly expectations: { countAwaited(url: string): number };
  engine(): { beforeRequestEnd(request: Request): void; makesStale(request: Request): boolean };
  markStale(): void;
}

/** Tracks the requests and sockets of the contexts on the clock. */
export class Traffic {
  /** How many navigations and popups Playwright has reported. */
  readonly reported = { navigation: 0, popup: 0 };
  /** The URLs of the WebSockets that the documents have reported. */
  reportedSockets: readonly string[] = [];
  /** The URLs at which the documents have found a reload socket. */
  readonly reloadUrls = new Set<string>();
  readonly requests = new Map<Request, TrackedRequest>();
  private readonly sockets = new Map<WebSocket, Page>();
  /** The frames whose document had a `Refresh` header. */
  readonly refreshing = new WeakSet<Frame>();
  private readonly idleWaits = new Set<object>();

  constructor(private readonly pages: TrafficParts) {}

  get isOpen(): boolean {
    return this.requests.size > 0 || this.sockets.size > 0 || this.reportedSockets.length > 0;
  }

  get hasNavigation(): boolean {
    return this.unanswered().some(isNavigation);
  }

  /** Whether an XHR that no document has reported is waiting for a mock or a server on the clock. */
  get hasUnreportedWaitingXhr(): boolean {
    return [...this.requests].some(
      ([request, { work, url }]) =>
        request.resourceType() === 'xhr' &&
        !work.isIdle &&
        work.work.state === 'waiting for the clock' &&
        this.pages.expectations.countAwaited(url) === 0,
    );
  }

  /** While a frame waits for its next document, no call to that frame returns. */
  isNavigating(frame: Frame): boolean {
    const frames = [frame, frame.page().mainFrame()];
    return this.unanswered().some((each) => isNavigation(each) && frames.includes(each.frame!));
  }

  /** The sockets that Playwright has reported, less those at the URL of a reload socket. */
  openSockets(): WebSocket[] {
    return [...this.sockets.keys()].filter((socket) => !this.reloadUrls.has(socket.url()));
  }

  /** Leaves out reload sockets. An app's own socket at the same URL is still listed, since its document reports it. */
  socketUrls(): string[] {
    return [...this.openSockets().map((socket) => socket.url()), ...this.reportedSockets];
  }

  /** The URLs of the WebSockets, and of the responses whose bodies are still open. */
  openUrls(): string[] {
    const bodies = [...this.requests].flatMap(([request, { response }]) => (response ? request.url() : []));
    return [...this.socketUrls(), ...bodies];
  }

  unanswered(): TrackedRequest[] {
    return [...this.requests.values()].filter(({ response }) => !response);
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

  /** Each listener costs a Playwright call with its own stack trace, unless all are added inside one call. */
  watch(source: BrowserContext | Page): () => void {
    const onEnd = (request: Request): void => this.end(request);
    return listenQuietly(source, {
      request: (request: Request) => this.begin(request),
      response: (response: Response) => this.onResponse(response),
      requestfinished: onEnd,
      requestfailed: onEnd,
    });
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

  /**
   * The browser never finishes a `no-store` response that no script reads. So the scripts that wait for a URL are
   * matched with its unanswered requests first, and then with its newest responses. Older responses do not hold time.
   */
  private isBodyAwaited({ url, work }: TrackedRequest): boolean {
    const waits = this.pages.expectations.countAwaited(url);
    if (waits === 0) return false;
    const comesFirst = (other: TrackedRequest): boolean =>
      other.url === url && (!other.response || other.work.serial > work.serial);
    return [...this.requests.values()].filter(comesFirst).length < waits;
  }

  private begin(request: Request): void {
    this.pages.requestLog.begin(request, this.pages.time.now());
    const frame = frameOf(request);
    const isOpenEnded = OPEN_ENDED.has(request.resourceType());
    const isOfWholePage = request.isNavigationRequest() && !frame?.parentFrame();
    const url = request.url();
    const blocks = isOfWholePage ? 'the page' : isOpenEnded ? 'script' : 'loading';
    const inPage: TrackedRequest['inPage'] = { identity: request, url, blocks };
    const check = (): Finding => {
      if (!isOpenEnded || !tracked.response) return 'busy';
      const isEventStream = tracked.response.headers()['content-type']?.includes('text/event-stream');
      return isEventStream || !(this.idleWaits.size > 0 || this.isBodyAwaited(tracked)) ? 'idle' : 'busy';
    };
    const work = this.pages.ledger.begin({
      what: `the page's request for ${url.split('?', 1)[0]!.slice(0, 200)}`,
      peer: url.startsWith('http') ? url : undefined,
      request: { address: addressOfUrl(url), inPage },
      check,
    });
    const tracked: TrackedRequest = { frame, url: firstRequestOf(request).url(), work, inPage };
    this.requests.set(request, tracked);
    if (request.isNavigationRequest()) this.reported.navigation++;
    this.onChange(request);
  }

  /** A leaving document puts the time in `window.name`, and cannot see that a navigation failed or became a download. */
  private restoreName(frame: Frame | undefined): void {
    if (!frame || frame.isDetached() || this.isNavigating(frame)) return;
    sendScript(frame, RESTORE_NAME).catch(() => {});
  }

  private end(request: Request): void {
    this.pages.requestLog.end(request, this.pages.time.now());
    if (request.resourceType() === 'script') {
      const work = this.pages.ledger.begin({ what: 'a script that is starting' });
      setInternalTimeout(() => {
        this.pages.markStale();
        this.pages.ledger.end(work);
      }, LIMITS.scriptStartMs).unref();
    }
    this.pages.engine().beforeRequestEnd(request);
    this.pages.ledger.end(this.requests.get(request)?.work);
    this.requests.delete(request);
    if (request.isNavigationRequest() && request.failure()) this.restoreName(frameOf(request));
    this.onChange(request);
  }

  private onResponse(response: Response): void {
    const request = response.request();
    const tracked = this.requests.get(request);
    if (!tracked) return;
    this.pages.requestLog.end(request, this.pages.time.now(), response.status());
    if (!isRedirect(response)) {
      tracked.response = response;
      tracked.inPage.answeredAt = native.now();
      tracked.inPage.blocks = OPEN_ENDED.has(request.resourceType()) ? 'script' : 'loading';
    }
    if (!this.pages.time.work.wasRouted(request) && request.url().startsWith('http')) {
      this.pages.time.work.ledger.notePeer(request.url());
      notePageRequest(request);
    }
    if (request.isNavigationRequest() && tracked.frame) {
      this.refreshing['refresh' in response.headers() ? 'add' : 'delete'](tracked.frame);
      if (response.status() === 200) this.forgetFrame(tracked.frame, request);
    }
    this.onChange(request);
  }

  private onChange(request: Request): void {
    if (this.pages.engine().makesStale(request)) this.pages.markStale();
    else this.pages.time.driver.noteWorkChange();
  }

  private drop(test: (request: Request, tracked: TrackedRequest) => boolean): void {
    for (const [request, tracked] of this.requests) {
      if (!test(request, tracked)) continue;
      this.requests.delete(request);
      this.pages.requestLog.end(request, this.pages.time.now());
      this.pages.ledger.end(tracked.work);
    }
    this.pages.markStale();
  }
}
