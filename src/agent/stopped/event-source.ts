import { createParser, type EventSourceMessage } from 'eventsource-parser';
import { EVENT_SOURCE_FRAGMENT } from '../../playwright/in-page';
import { LIMITS } from '../../time/limits';
import { real } from '../environment';
import { on } from '../events';
import { patch } from '../patches';
import { state } from '../state';
import { work } from '../work';

/** By URL, the event sources that wait for Node to explain why their request failed. */
const failed = new Map<string, (isRefused: boolean) => void>();
const resuming: (() => void)[] = [];
on('run', () => resuming.splice(0).forEach((resume) => resume()));

export function explainStreamFailure(url: string, isRefused: boolean): void {
  failed.get(url)?.(isRefused);
}

/** The browser sends an id as UTF-8, and `fetch` takes each byte of a header as one character. */
const asHeader = (id: string): string =>
  Array.from(new TextEncoder().encode(id), (byte) => String.fromCharCode(byte)).join('');

/** Only Node can distinguish a refusal by CORS from a broken connection. */
function isRefused(url: string): Promise<boolean> {
  const explained = new Promise<boolean>((resolve) => {
    failed.set(url, resolve);
    real.setTimeout(() => resolve(false), LIMITS.uncertainResponseMs);
  });
  return work.holdFor({ what: 'the failure of an event source' }, explained);
}

/** Waits for a report and the next run, in which time Node sees to it that `Last-Event-ID` causes no real preflight. */
function untilMayResume(url: string): Promise<void> {
  state.resumingStreams.push(url);
  const ready = new Promise<void>((resolve) => {
    const wait = (): unknown => (state.resumingStreams.includes(url) ? resuming.push(wait) : resolve());
    wait();
  });
  return work.holdFor({ what: 'an event source that resumes', url: '' }, ready);
}

/**
 * The retry of an `EventSource` follows the clock. The browser's class neither shows the retry delay that the server
 * has set nor can be hurried, so this class implements the HTML standard's `EventSource` over `fetch`.
 */
export function followEventSource(): void {
  const [CONNECTING, OPEN, CLOSED] = [0, 1, 2];
  const DEFAULT_RETRY_MS = 3000;
  // These globals are on the clock by now. They are saved, since the page may replace them later.
  const [request, setTimer, cancel] = [fetch, setTimeout as Window['setTimeout'], clearTimeout];

  class EventSource extends EventTarget {
    readonly #url: string;
    readonly #withCredentials: boolean;
    #readyState = CONNECTING;
    readonly #aborter = new AbortController();
    #retryMs = DEFAULT_RETRY_MS;
    #retryTimer: number | undefined;
    #lastEventId = '';

    constructor(url: string | URL, init?: EventSourceInit) {
      super();
      this.#url = work.absolute(url);
      if (!this.#url)
        throw new DOMException(`Cannot open an EventSource to '${String(url)}'. The URL is invalid.`, 'SyntaxError');
      this.#withCredentials = !!init?.withCredentials;
      void this.#connect();
    }

    get url(): string {
      return this.#url;
    }

    get withCredentials(): boolean {
      return this.#withCredentials;
    }

    get readyState(): number {
      return this.#readyState;
    }

    close(): void {
      this.#readyState = CLOSED;
      cancel(this.#retryTimer);
      this.#aborter.abort();
    }

    #fail(): void {
      this.close();
      this.dispatchEvent(new Event('error'));
    }

    async #connect(): Promise<void> {
      const isCrossOrigin = new URL(this.#url).origin !== origin;
      try {
        if (isCrossOrigin && this.#lastEventId) await untilMayResume(this.#url);
        const response = await request(this.#url + EVENT_SOURCE_FRAGMENT, {
          headers: {
            accept: 'text/event-stream',
            ...(this.#lastEventId && { 'last-event-id': asHeader(this.#lastEventId) }),
          },
          credentials: this.#withCredentials ? 'include' : 'same-origin',
          cache: 'no-store',
          signal: this.#aborter.signal,
        });
        const type = response.headers.get('content-type') ?? '';
        if (response.status !== 200 || !/^text\/event-stream\s*(;|$)/i.test(type)) return this.#fail();
        if (this.#readyState === CLOSED) return;
        this.#readyState = OPEN;
        this.dispatchEvent(new Event('open'));
        await this.#read(response);
      } catch {
        // A broken connection is retried, like a connection that the server has ended.
        const mayBeRefused = isCrossOrigin && this.#readyState === CONNECTING;
        if (mayBeRefused && (await isRefused(this.#url)) && this.#readyState !== CLOSED) return this.#fail();
      }
      if (this.#readyState === CLOSED) return;
      this.#readyState = CONNECTING;
      this.#retryTimer = setTimer(() => void this.#connect(), this.#retryMs);
      this.dispatchEvent(new Event('error'));
    }

    async #read({ body, url }: Response): Promise<void> {
      const [reader, decoder, { origin }] = [body!.getReader(), new TextDecoder(), new URL(url || this.#url)];
      const events: (EventSourceMessage & { lastEventId: string })[] = [];
      const parser = createParser({
        onId: (id) => (this.#lastEventId = id),
        onRetry: (ms) => (this.#retryMs = ms),
        onEvent: (event) => events.push({ ...event, lastEventId: this.#lastEventId }),
      });
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        parser.feed(decoder.decode(chunk.value, { stream: true }));
        for (const { event, data, lastEventId } of events.splice(0)) {
          if (this.#readyState === CLOSED) return;
          this.dispatchEvent(new MessageEvent(event || 'message', { data, lastEventId, origin }));
          // Lets a listener's promise jobs run before the next event, as they do between two tasks.
          for (let jobs = 0; jobs < 10; jobs++) await Promise.resolve();
        }
      }
    }
  }

  for (const type of ['open', 'message', 'error']) {
    const handlers = new WeakMap<EventSource, unknown>();
    Object.defineProperty(EventSource.prototype, `on${type}`, {
      configurable: true,
      enumerable: true,
      get(this: EventSource) {
        return handlers.get(this) ?? null;
      },
      set(this: EventSource, handler: unknown) {
        if (!handlers.has(this))
          this.addEventListener(type, (event) => (handlers.get(this) as EventListener | null)?.call(this, event));
        handlers.set(this, typeof handler === 'function' ? handler : null);
      },
    });
  }
  for (const holder of [EventSource, EventSource.prototype]) Object.assign(holder, { CONNECTING, OPEN, CLOSED });
  Object.defineProperty(EventSource.prototype, Symbol.toStringTag, { value: 'EventSource', configurable: true });
  // The bundle is minified.
  Object.defineProperty(EventSource, 'name', { value: 'EventSource' });
  patch(globalThis, 'EventSource', EventSource);
}
