import type { Scope } from '../types';

/**
 * The retry of an `EventSource` follows the clock. The browser's own neither tells the delay that the server has set
 * nor can be hurried, so this is one over `fetch`, as the HTML standard describes it.
 */
export function followEventSource(scope: Scope): void {
  const [CONNECTING, OPEN, CLOSED] = [0, 1, 2];
  const DEFAULT_RETRY_MS = 3000;
  // Both are on the clock by now, and the page may replace them later.
  const [request, later, cancel] = [fetch, setTimeout as Window['setTimeout'], clearTimeout];

  class EventSource extends EventTarget {
    readonly url: string;
    readonly withCredentials: boolean;
    readyState = CONNECTING;
    readonly #aborter = new AbortController();
    #retryMs = DEFAULT_RETRY_MS;
    #retryTimer: number | undefined;
    #lastEventId = '';

    constructor(url: string | URL, init?: EventSourceInit) {
      super();
      this.url = scope.work.absolute(url);
      if (!this.url)
        throw new DOMException(`Cannot open an EventSource to '${String(url)}'. The URL is invalid.`, 'SyntaxError');
      this.withCredentials = !!init?.withCredentials;
      void this.#connect();
    }

    close(): void {
      this.readyState = CLOSED;
      cancel(this.#retryTimer);
      this.#aborter.abort();
    }

    async #connect(): Promise<void> {
      try {
        const response = await request(this.url, {
          headers: { accept: 'text/event-stream', ...(this.#lastEventId && { 'last-event-id': this.#lastEventId }) },
          credentials: this.withCredentials ? 'include' : 'same-origin',
          cache: 'no-store',
          signal: this.#aborter.signal,
        });
        if (
          response.status !== 200 ||
          !/^text\/event-stream\s*(;|$)/i.test(response.headers.get('content-type') ?? '')
        ) {
          this.close();
          return void this.dispatchEvent(new Event('error'));
        }
        if (this.readyState === CLOSED) return;
        this.readyState = OPEN;
        this.dispatchEvent(new Event('open'));
        await this.#read(response);
      } catch {
        // A broken connection is tried again, as one that has ended is.
      }
      if (this.readyState === CLOSED) return;
      this.readyState = CONNECTING;
      this.#retryTimer = later(() => void this.#connect(), this.#retryMs);
      this.dispatchEvent(new Event('error'));
    }

    async #read({ body, url }: Response): Promise<void> {
      const [reader, decoder, { origin }] = [body!.getReader(), new TextDecoder(), new URL(url || this.url)];
      let [rest, type, id, data] = ['', '', this.#lastEventId, [] as string[]];
      let endedInReturn = false;
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        const text = decoder.decode(chunk.value, { stream: true });
        const lines = (rest + (endedInReturn ? text.replace(/^\n/, '') : text)).split(/\r\n|\r|\n/);
        endedInReturn = text.endsWith('\r');
        rest = lines.pop()!;
        for (const line of lines) {
          const [, field, value = ''] = /^([^:]*)(?:: ?(.*))?$/s.exec(line)!;
          if (field === 'data') data.push(value);
          else if (field === 'event') type = value;
          else if (field === 'id' && !value.includes('\0')) id = value;
          else if (field === 'retry' && /^\d+$/.test(value)) this.#retryMs = Number(value);
          if (line !== '') continue;
          this.#lastEventId = id;
          if (this.readyState === CLOSED) return;
          if (data.length > 0)
            this.dispatchEvent(new MessageEvent(type || 'message', { data: data.join('\n'), lastEventId: id, origin }));
          [type, data] = ['', []];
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
  scope.patch(globalThis, 'EventSource', EventSource);
}
