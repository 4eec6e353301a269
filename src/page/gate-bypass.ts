import type { CDPSession, Page, Request } from '@playwright/test';
import { quietly } from '../playwright/channel';

/** Keeps the `Fetch` domain enabled, and matches no request. */
export const NO_REQUEST = [{ urlPattern: 'none:' }];
/** Beginning a bypass takes a session and several commands, which a page with few requests would not make up for. */
const MANY_REQUESTS = 50;

/** What a bypass needs of the gate. */
interface Gate {
  /** Whether no request has to be delayed. */
  isIdle(): boolean;
  setPatterns(patterns: readonly object[]): Promise<void>;
}

/** Makes Chromium decide anew whether the page's requests pass the gate, as it does whenever interception changes. */
function reconnect(session: CDPSession): Promise<unknown> {
  return quietly(session, () =>
    Promise.allSettled([session.send('Fetch.enable', { patterns: NO_REQUEST }), session.send('Fetch.disable')]),
  );
}

/**
 * Lets a page that makes many requests bypass an idle gate, since passing the gate costs each request a detour through
 * the browser's process. The gate cannot simply be left off until the first jump: prefetches and shared workers pass
 * the gate only if it was on when their document or worker started.
 */
export class GateBypass {
  /** How many requests each page has made since one of its frames last navigated. A new document passes the gate. */
  private readonly counts = new WeakMap<Page, number>();
  private readonly sessions = new WeakMap<Page, Promise<CDPSession | undefined>>();
  private readonly bypassing = new Set<CDPSession>();

  constructor(private readonly gate: Gate) {}

  noteRequest(page: Page, request: Request): void {
    const count = request.isNavigationRequest() ? 0 : (this.counts.get(page) ?? 0) + 1;
    this.counts.set(page, count);
    if (count === MANY_REQUESTS && this.gate.isIdle()) void this.begin(page);
  }

  /** Makes the requests of all pages pass the gate again. */
  async endAll(): Promise<void> {
    const sessions = [...this.bypassing];
    await Promise.all(sessions.map(reconnect));
    for (const session of sessions) this.bypassing.delete(session);
  }

  private async begin(page: Page): Promise<void> {
    if (!this.sessions.has(page)) this.sessions.set(page, this.openSession(page));
    const session = await this.sessions.get(page);
    if (!session || page.isClosed() || !this.gate.isIdle()) return;
    this.bypassing.add(session);
    // With no pattern at all, the gate is left out. Nothing is awaited in between, so that it is back at once.
    await Promise.all([this.gate.setPatterns([]), reconnect(session), this.gate.setPatterns(NO_REQUEST)]);
  }

  private async openSession(page: Page): Promise<CDPSession | undefined> {
    // The page may have closed.
    const session = await quietly(page, () => page.context().newCDPSession(page)).catch(() => undefined);
    if (session) page.once('close', () => this.bypassing.delete(session));
    return session;
  }
}
