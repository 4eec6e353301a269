import type { Browser, BrowserContext } from '@playwright/test';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import { type HeaderEntry, implOf, intercept, isRemote, type Message, quietly, type Send, withParams } from './channel';

/** Supplies the marks by which a server recognises this test's requests. */
export interface Marker {
  userAgent(own: string): string;
  /** For a request of an `APIRequestContext`. Its URL may be relative. */
  headerFor(url: string): Promise<HeaderEntry | undefined>;
}

interface InterceptingContext {
  _options?: { userAgent?: string };
  _browser?: { userAgent?(): string };
  setUserAgent?(userAgent: string | undefined): Promise<void>;
}

const defaults = new WeakMap<Browser, Promise<string>>();

async function askUserAgent(browser: Browser): Promise<string> {
  const known = implOf<InterceptingContext['_browser']>(browser)?.userAgent?.();
  if (known) return known;
  const context = await browser.newContext();
  try {
    return await (await context.newPage()).evaluate(() => navigator.userAgent);
  } finally {
    await context.close();
  }
}

function defaultUserAgent(browser: Browser): Promise<string> {
  const userAgent = defaults.get(browser) ?? quietly(browser, () => askUserAgent(browser));
  defaults.set(browser, userAgent);
  return userAgent;
}

/** Marks the requests of new browser contexts, by their user agent, and those of API request contexts, by a header. */
export class RequestMarks {
  private readonly stopIntercepting: () => void;
  private readonly marked = new WeakSet<object>();
  private readonly restores: (() => Promise<void>)[] = [];

  constructor(
    playwright: object,
    private readonly marker: Marker,
  ) {
    this.stopIntercepting = intercept(playwright, (message, send) => {
      const { target, method } = message;
      if (target._type === 'APIRequestContext' && method === 'fetch') return this.withHeader(message).then(send);
      if (method === 'setExtraHTTPHeaders' || method === 'continue')
        return send(this.withMarkedAgent(message, 'headers'));
      return target._type === 'Browser' && method.startsWith('newContext')
        ? this.makeContext(this.withMarkedAgent(message, 'extraHTTPHeaders'), send)
        : send(message);
    });
  }

  /** Marks a context that was made before the clock started, or not by `newContext`. */
  async markOlder(context: BrowserContext): Promise<void> {
    if (this.marked.has(context)) return;
    const impl = implOf<InterceptingContext>(context);
    const before = impl?._options?.userAgent;
    const own = before ?? impl?._browser?.userAgent?.();
    if (!impl?.setUserAgent || !own) {
      throw new Error(
        'fakeClock.server cannot tell the server which test the requests of this context belong to, because the context was created before the test in a remote browser. Create it in the test, or in a test-scoped fixture.',
      );
    }
    this.marked.add(context);
    this.restores.push(() => impl.setUserAgent!(before));
    await impl.setUserAgent(this.marker.userAgent(own));
  }

  async stop(): Promise<void> {
    this.stopIntercepting();
    if (this.restores.length > 0)
      await orGiveUp(Promise.allSettled(this.restores.map((restore) => restore())), LIMITS.stuckMs);
  }

  /** A `User-Agent` header replaces the context's user agent, so the header needs the mark too. */
  private withMarkedAgent(message: Message, key: string): Message {
    const mark = (header: HeaderEntry): HeaderEntry =>
      /^user-agent$/i.test(header.name) ? { ...header, value: this.marker.userAgent(header.value) } : header;
    const headers = message.params[key] as HeaderEntry[] | undefined;
    return headers ? withParams(message, { [key]: headers.map(mark) }) : message;
  }

  private async withHeader(message: Message): Promise<Message> {
    const { params } = message;
    const header = await this.marker.headerFor(String(params.url));
    // A local request is marked as Node sends it, so that a redirect does not carry the mark to another server.
    if (!header || !isRemote(message.target)) return message;
    return withParams(message, { headers: [...((params.headers ?? []) as HeaderEntry[]), header] });
  }

  private async makeContext(message: Message, send: Send): Promise<unknown> {
    const browser = message.target as unknown as Browser;
    const own = (message.params.userAgent as string | undefined) ?? (await defaultUserAgent(browser));
    const result = await send(withParams(message, { userAgent: this.marker.userAgent(own) }));
    this.marked.add((result as { context: { _object?: object } }).context._object ?? {});
    return result;
  }
}
