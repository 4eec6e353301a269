import type { Browser, BrowserContext, CDPSession, Page } from '@playwright/test';
import { quietly } from '../playwright/channel';
import { isLocalChromium } from '../playwright/chromium-session';
import { browserOf } from '../playwright/contexts';
import { OWN_FRAGMENT } from '../agent/protocol';
import { GateBypass, NO_REQUEST } from './gate-bypass';
import { frameOf } from './requests';

/**
 * The kinds of request by which a page exchanges data with a server. Scripts, styles, images and fonts are left out,
 * since they only load files. A preload or prefetch of data has the type `Other`.
 */
const PATTERNS = ['Document', 'XHR', 'Fetch', 'Ping', 'Media', 'CSPViolationReport', 'Other'].map((resourceType) => ({
  urlPattern: 'http*',
  resourceType,
}));

/** Returns `undefined` for a request that may go at once. `passed` resolves once the browser has been told to send it. */
export type RequestDelay = (url: string, isDocument: boolean, passed: Promise<void>) => Promise<void> | undefined;

/** Playwright's `framenavigated` does not distinguish a new document from a change of the URL. */
function onNewDocument(page: Page, listener: () => void): void {
  let requested: string | undefined;
  page.on('request', (request) => {
    if (request.isNavigationRequest() && frameOf(request) === page.mainFrame()) requested = request.url();
  });
  page.on('requestfailed', (request) => request.url() === requested && (requested = undefined));
  page.on('domcontentloaded', () => requested && listener());
}

const gates = new WeakMap<Browser, Promise<NetworkGate | undefined>>();

/**
 * Can delay the requests of a whole Chromium. The gate sits behind Playwright's routes and any service worker, so it
 * sees only what would reach the network. Unlike a route, it changes neither the cache nor preflights.
 */
export class NetworkGate {
  /** The pages whose present document loaded before the gate existed. Their requests bypass the gate. */
  readonly olderPages: WeakSet<Page>;
  readonly bypass = new GateBypass({
    isIdle: () => this.delays.size === 0,
    setPatterns: (patterns) => this.send('Fetch.enable', { patterns }),
  });
  private readonly delays = new Map<object, RequestDelay>();

  private constructor(
    private readonly session: CDPSession,
    browser: Browser,
  ) {
    const pages = browser.contexts().flatMap((context) => context.pages());
    this.olderPages = new WeakSet(pages);
    for (const page of pages) onNewDocument(page, () => this.olderPages.delete(page));
    session.on('Fetch.requestPaused', ({ requestId, request, resourceType }) => {
      let pass!: () => void;
      const passed = new Promise<void>((resolve) => {
        pass = () => resolve(this.send('Fetch.continueRequest', { requestId }));
      });
      // A favicon also has the type `Other`.
      const isImage = resourceType === 'Other' && request.headers.Accept?.startsWith('image/');
      const waits = [...(isImage || request.urlFragment === OWN_FRAGMENT ? [] : this.delays.values())].flatMap(
        (delay) => delay(request.url, resourceType === 'Document', passed) ?? [],
      );
      if (waits.length > 0) void Promise.allSettled(waits).then(pass);
      else pass();
    });
  }

  /** Returns the browser's gate, or `undefined` unless the browser is a Chromium that is driven from this process. */
  static of(context: BrowserContext): Promise<NetworkGate | undefined> {
    const browser = isLocalChromium(context) ? browserOf(context) : undefined;
    if (!browser) return Promise.resolve(undefined);
    const open = async (): Promise<NetworkGate> => {
      const session = await browser.newBrowserCDPSession();
      const gate = new NetworkGate(session, browser);
      // Chromium intercepts a document's requests only if the domain was enabled when the document loaded.
      await session.send('Fetch.enable', { patterns: NO_REQUEST });
      return gate;
    };
    const opened = gates.get(browser) ?? quietly(browser, open).catch(() => undefined);
    gates.set(browser, opened);
    return opened;
  }

  hasDelay(owner: object): boolean {
    return this.delays.has(owner);
  }

  /** Makes each request wait for `delay`. `undefined` removes the owner's delay. */
  async setDelay(owner: object, delay: RequestDelay | undefined): Promise<void> {
    if (delay) this.delays.set(owner, delay);
    else if (!this.delays.delete(owner)) return;
    await this.send('Fetch.enable', { patterns: this.delays.size > 0 ? PATTERNS : NO_REQUEST });
    if (delay) await this.bypass.endAll();
  }

  /** Ignores errors, since the request or the browser may have gone. */
  private async send(method: 'Fetch.enable' | 'Fetch.continueRequest', params: object): Promise<void> {
    await quietly(this.session, () => this.session.send(method, params)).catch(() => {});
  }
}
