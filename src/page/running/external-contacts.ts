import type { Page, Request, Response } from '@playwright/test';
import type { Peer } from '../../time/places';
import { frameOf, listenTo } from '../requests';

/** What the pages need to know about external services. */
export interface ExternalAccess {
  isExternal(peer: Peer): boolean;
  /** Returns `undefined` if the service may be called at once. The test's calls wait for `sent`, to keep their order. */
  untilCaughtUp(peer: Peer, sent?: () => Promise<void>): Promise<void> | undefined;
}

const CARRIES_DATA = /^(document|fetch|xhr|eventsource|ping)$/;

/** Knows which pages got their document, or data, from an external service. Input may make such a page call it again. */
export class ExternalContacts {
  /** The origins that pages have requested, and that are not external. */
  readonly internalOrigins = new Set<string>();
  /** The requests that a route has answered. */
  readonly mocked = new WeakSet<Request>();
  /** The pages with a document that had a `Speculation-Rules` header. */
  readonly speculating = new WeakSet<Page>();
  /** For each page, an external service that its present document has called. */
  readonly peers = new WeakMap<Page, Peer>();

  constructor(private readonly external: ExternalAccess) {}

  watch(page: Page): () => void {
    const onResponse = (response: Response): void => {
      const request = response.request();
      if (request.isNavigationRequest() && frameOf(request) === page.mainFrame() && response.status() === 200) {
        this.peers.delete(page);
        this.speculating.delete(page);
      }
      if (request.isNavigationRequest() && 'speculation-rules' in response.headers()) this.speculating.add(page);
      if (CARRIES_DATA.test(request.resourceType()) && !this.mocked.has(request)) this.note(page, request.url());
    };
    for (const frame of page.frames()) this.note(page, frame.url());
    return listenTo(page, { response: onResponse });
  }

  private note(page: Page, url: string): void {
    const origin = url.startsWith('http') && new URL(url).origin;
    if (!origin || this.internalOrigins.has(origin)) return;
    if (!this.external.isExternal(origin)) this.internalOrigins.add(origin);
    else if (this.external.isExternal(url)) this.peers.set(page, url);
  }
}
