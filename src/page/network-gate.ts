import type { Browser, BrowserContext, CDPSession, Page } from '@playwright/test';
import { quietly } from '../playwright/channel';
import { isLocalChromium } from '../playwright/chromium-session';
import { browserOf } from '../playwright/contexts';
import { OWN_FRAGMENT } from './agent/protocol';

/** The kinds of request by which a page speaks to a server. Scripts, styles, images and fonts only load. */
const PATTERNS = ['Document', 'XHR', 'Fetch', 'Ping', 'Media'].map((resourceType) => ({
  urlPattern: 'http*',
  resourceType,
}));
/** Chromium routes a document's requests through the gate only if that was there when the document came. */
const NOTHING = [{ urlPattern: 'none:' }];

/** Gives nothing for a request that may go at once. */
export type Keeper = (url: string, isDocument: boolean) => Promise<void> | undefined;

const gates = new WeakMap<Browser, Promise<NetworkGate | undefined>>();

/**
 * Can keep back the requests of a whole Chromium. It is behind Playwright's routes and any service worker, so it sees
 * only what would reach the network, and unlike a route it changes neither the cache nor preflights.
 */
export class NetworkGate {
  /** These pages are older than the gate. Their present documents pass it by. */
  readonly olderPages: WeakSet<Page>;
  private readonly keepers = new Map<object, Keeper>();

  private constructor(
    private readonly session: CDPSession,
    browser: Browser,
  ) {
    const pages = browser.contexts().flatMap((context) => context.pages());
    this.olderPages = new WeakSet(pages);
    for (const page of pages) page.once('request', () => this.olderPages.delete(page));
    session.on('Fetch.requestPaused', ({ requestId, request, resourceType }) => {
      const pass = (): void => void this.send('Fetch.continueRequest', { requestId });
      const waits = [...(request.urlFragment === OWN_FRAGMENT ? [] : this.keepers.values())].flatMap(
        (keeper) => keeper(request.url, resourceType === 'Document') ?? [],
      );
      if (waits.length > 0) void Promise.allSettled(waits).then(pass);
      else pass();
    });
  }

  /** Gives nothing but for a Chromium that is driven from this process. */
  static of(context: BrowserContext): Promise<NetworkGate | undefined> {
    const browser = isLocalChromium(context) ? browserOf(context) : undefined;
    if (!browser) return Promise.resolve(undefined);
    const open = async (): Promise<NetworkGate> => {
      const session = await browser.newBrowserCDPSession();
      const gate = new NetworkGate(session, browser);
      await session.send('Fetch.enable', { patterns: NOTHING });
      return gate;
    };
    if (!gates.has(browser))
      gates.set(
        browser,
        quietly(browser, open).catch(() => undefined),
      );
    return gates.get(browser)!;
  }

  hasKeeper(owner: object): boolean {
    return this.keepers.has(owner);
  }

  /** Has each request wait for `keeper`. With none left, they go freely again. */
  async setKeeper(owner: object, keeper: Keeper | undefined): Promise<void> {
    if (keeper) this.keepers.set(owner, keeper);
    else if (!this.keepers.delete(owner)) return;
    await this.send('Fetch.enable', { patterns: this.keepers.size > 0 ? PATTERNS : NOTHING });
  }

  /** The request or the browser may have gone. */
  private async send(method: 'Fetch.enable' | 'Fetch.continueRequest', params: object): Promise<void> {
    await quietly(this.session, () => this.session.send(method, params)).catch(() => {});
  }
}
