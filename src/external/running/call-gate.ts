import type { BrowserContext } from '@playwright/test';
import type { Unknown } from '../../node/external/unknowns';
import { bringsDocument, callOf, contextOf, mockedBy, type PlaywrightCall } from '../../playwright/calls';
import type { Message } from '../../playwright/channel';
import { destinationOf, mayBeMocked } from '../../playwright/destinations';
import { type Peer, placeOf } from '../../time/places';
import type { CatchUpGate } from './catch-up-gate';
import { leftToPageClock } from './hooks';
import { RequestCookies } from './request-cookies';

/** Delays the Playwright calls that may reach an external service, until real time has caught up. */
export class CallGate {
  private readonly actions = new Set<PlaywrightCall>();
  private readonly requestCookies: RequestCookies;

  constructor(private readonly gate: CatchUpGate) {
    this.requestCookies = new RequestCookies(gate.time);
  }

  /** Returns nothing for a call that may be sent at once, as all calls may before the first jump. */
  untilSendable(message: Message): Promise<unknown> | undefined {
    const { gate } = this;
    const { host, time } = gate;
    const [call, pages, context] = [callOf(message), host.pages(), contextOf(message.target)];
    const mocked = mockedBy(message);
    // A request that a route answers does not count as contact with an external service.
    if (mocked) pages?.contacts.mocked.add(mocked);
    if (call.nature === 'page.clock' && context) return this.leaveToPageClock(context);
    const earlier = call.isOfTest ? gate.untilAllSent() : undefined;
    if (earlier) return earlier.then(() => this.untilSendable(message));
    const service = gate.mustWait() && this.serviceReachedBy(message);
    if (service) return gate.catchUp(service).then(() => this.untilSendable(message));
    // Nothing delays the requests of such a page, and a remote Playwright server does not know when the clock is paused.
    const isUngated = call.isRemote || (context && !pages?.contexts.isGated(context) && !host.isReleased(context));
    if (isUngated && call.reachesPage && gate.mustWait()) return gate.catchUp('a page that is not on the clock');
    if (call.isInput) return pages?.runningPages.untilTold;
    if (!pages || !bringsDocument(message, call)) return undefined;
    const needsGates = time.driver.lead.hasJumped && !pages.contexts.areGatesClosed;
    return needsGates || !pages.contexts.isPublished
      ? Promise.all([pages.contexts.publish(), needsGates && pages.runningPages.delayed.closeGates()])
      : undefined;
  }

  /** Follows a call to a page, or an API request, for as long as it is in flight. */
  async during(call: PlaywrightCall, send: () => Promise<unknown>): Promise<unknown> {
    if (call.nature === 'action') this.actions.add(call);
    try {
      return await (call.nature === 'api request' ? this.requestCookies.during(call.target, send) : send());
    } finally {
      this.actions.delete(call);
      // The test's next step, even in Node, must not overtake a delayed request that the page has made meanwhile.
      const earlier = call.isOfTest && this.gate.untilAllSent();
      if (earlier) await earlier;
    }
  }

  /** An action sends its input as soon as its element is ready. Real time could not catch up first, so jumps must wait. */
  unknowns(): Unknown[] {
    const { host } = this.gate;
    const peers = [...this.actions].flatMap(({ page }) => (page && host.pages()?.contacts.peers.get(page)) ?? []);
    return peers.map((peer) => ({ what: 'an action on a page that uses an external service', peer }));
  }

  /** The external service that a call sends a request to, or may make its page send a request to. */
  private serviceReachedBy(message: Message): Peer | undefined {
    const { nature, page, leavesDocument, isRemote } = callOf(message);
    const contact = page && this.gate.host.pages()?.contacts.peers.get(page);
    if (nature === 'action') return contact;
    if (nature !== 'api request' && !leavesDocument) return undefined;
    const url = destinationOf(message);
    if (url === undefined) return isRemote ? 'a remote browser' : contact;
    if (!url.startsWith('http') || !this.gate.isExternal(url)) return undefined;
    const hasReachedServer = !!contact && placeOf(contact) === placeOf(url);
    return page && !hasReachedServer && mayBeMocked(page.context(), url) ? undefined : url;
  }

  private async leaveToPageClock(context: BrowserContext): Promise<void> {
    await this.gate.catchUp('page.clock');
    leftToPageClock.add(context);
    await this.gate.host.pages()?.contexts.release(context, false);
  }
}
