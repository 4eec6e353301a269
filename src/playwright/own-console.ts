// Takes our own messages out of a page's console, so that neither the test nor its trace sees them.
import type { BrowserContext, Page } from '@playwright/test';
import { native } from '../time/natives';
import { connectionOf, implOf, intercept, listenQuietly, unsupported } from './channel';

interface FrameManager {
  interceptConsoleMessage?: (this: FrameManager, message: { text(): string }) => boolean;
}

/** Intercepts the console messages that begin with `prefix`. The filters are never removed, since a page may outlive its test. */
export class OwnConsole {
  private readonly filtered = new WeakSet<object>();
  private undelivered = 0;

  constructor(
    private readonly prefix: string,
    private readonly onMessage: (text: string) => void,
  ) {}

  /** Resolves once the messages that have reached this process are delivered. Returns `undefined` if none is waiting. */
  untilDelivered(): Promise<void> | undefined {
    return this.undelivered > 0 ? native.promises.setImmediate() : undefined;
  }

  /** Returns the function that stops listening. */
  listen(context: BrowserContext): () => void {
    if (context.pages().some((page) => this.filterInServer(page))) return () => {};
    this.filterInClient(context);
    // The server sends console messages only while the client has a listener for them.
    const stop = listenQuietly(context, { page: (page: Page) => void this.filterInServer(page), console: () => {} });
    return () => void stop();
  }

  /** If Playwright's server is in this process, a message is removed before the server stores or traces it. */
  private filterInServer(page: Page): boolean {
    const manager = implOf<{ frameManager?: FrameManager }>(page)?.frameManager;
    const prototype = Object.getPrototypeOf(manager ?? {}) as FrameManager;
    const { interceptConsoleMessage } = prototype;
    if (typeof interceptConsoleMessage !== 'function') return false;
    if (this.filtered.has(prototype)) return true;
    this.filtered.add(prototype);
    // Each event of the server reaches the client in a `setImmediate`. Our messages do too, to keep their order.
    const take = (text: string): boolean => {
      if (!this.isOwn(text)) return false;
      this.undelivered++;
      native.setImmediate(() => {
        this.undelivered--;
        this.onMessage(text.slice(this.prefix.length));
      });
      return true;
    };
    prototype.interceptConsoleMessage = function (message) {
      return take(message.text()) || interceptConsoleMessage.call(this, message);
    };
    return true;
  }

  private filterInClient(context: BrowserContext): void {
    const connection = connectionOf(context);
    if (typeof connection?.dispatch !== 'function') throw unsupported('Connection.dispatch');
    if (this.filtered.has(connection)) return;
    this.filtered.add(connection);
    connection.dispatch = (message) => {
      const text = message.method === 'console' ? message.params?.text : undefined;
      if (this.isOwn(text)) this.onMessage(text.slice(this.prefix.length));
      // The fake clock wraps the prototype's method for each test, so it is looked up each time.
      else (Object.getPrototypeOf(connection) as typeof connection).dispatch.call(connection, message);
    };
  }

  /** Keeps our messages out of `page.consoleMessages()` in a remote browser. Returns the function that stops it. */
  hideFromHistory(context: BrowserContext): () => void {
    return intercept(context, async (message, send) => {
      if (message.method !== 'consoleMessages') return await send(message);
      const { messages } = (await send(message)) as { messages: { text: string }[] };
      return { messages: messages.filter(({ text }) => !this.isOwn(text)) };
    });
  }

  private isOwn(text: unknown): text is string {
    return typeof text === 'string' && text.startsWith(this.prefix);
  }
}
